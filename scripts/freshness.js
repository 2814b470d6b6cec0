// Whether node_modules and dist/ are up to date, so that neither is made again without need.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

const BUILD_STAMP = join(root, 'dist/.sources');

export function sourcesDigest() {
  const sources = readdirSync(join(root, 'src'), { recursive: true }).map((name) => join('src', name));
  const hash = createHash('sha256');
  for (const name of [...sources.sort(), 'scripts/build.js', 'tsconfig.json', 'package-lock.json']) {
    const path = join(root, name);
    if (statSync(path, { throwIfNoEntry: false })?.isFile())
      hash.update(`${name}\0`).update(readFileSync(path));
  }
  return hash.digest('hex');
}

export function markBuilt(digest) {
  writeFileSync(BUILD_STAMP, digest);
}

export function isBuilt() {
  return existsSync(BUILD_STAMP) && readFileSync(BUILD_STAMP, 'utf8') === sourcesDigest();
}

/** npm lists what it installed in node_modules/.package-lock.json, as the last step of any install. */
export function isInstalled() {
  const packagesOf = (file) => JSON.parse(readFileSync(join(root, file), 'utf8')).packages;
  if (!existsSync(join(root, 'node_modules/.package-lock.json'))) return false;
  const installed = packagesOf('node_modules/.package-lock.json');
  return Object.entries(packagesOf('package-lock.json')).every(([path, wanted]) =>
    path in installed ? installed[path].version === wanted.version : path === '' || wanted.optional,
  );
}
