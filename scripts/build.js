// Bundles our own code into a flat dist/, so that a command or a worker starts by reading only a few files.
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { glob } from 'tinyglobby';
import { markBuilt, root, sourcesDigest } from './freshness.js';

const digest = sourcesDigest();
const dist = join(root, 'dist');
const entries = [
  'src/cli/main.ts',
  'src/workers/worker.ts',
  'src/db/embedded/postgres-keeper.ts',
  ...(await glob('src/**/*.task.ts', { cwd: root })),
];

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: entries.map((path) => ({ in: path, out: basename(path, '.ts') })),
  outdir: dist,
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
  write: false,
});

// Files are replaced one by one, so that building the same sources does not disturb a running command.
mkdirSync(dist, { recursive: true });
for (const { path, contents } of outputFiles) {
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}
const current = new Set(outputFiles.map(({ path }) => basename(path)));
for (const name of readdirSync(dist)) {
  if (name.endsWith('.js') && !current.has(name)) rmSync(join(dist, name), { force: true });
}
markBuilt(digest);
