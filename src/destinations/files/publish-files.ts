import { createHash } from 'node:crypto';
import {
  closeSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import pLimit from 'p-limit';
import { type Staging, syncFile, syncFolder } from '../../runtime/disk/staging.js';
import { UsageError } from '../../runtime/errors.js';

/** Lists the files that we wrote: a line for each, with its fingerprint and its path. */
export const MANIFEST = '.barhaul-files';
/** Only paths of our own making are believed, so an edited manifest cannot reach outside the folder. */
const MANIFEST_LINE =
  /^\S+ ((?:(?:date|symbol)=[^/\\]*\/)?part-[\w-]+\.(?:csv|jsonl|parquet)|(?:daily|minute|equity|features|calendars|instruments)(?:\/[\w&^=+-][\w.&^=+-]*)+)$/;
const SAMPLE_BYTES = 16 * 1024;
const SYNCS_AT_ONCE = 16;

/**
 * Moves staged files (by their final paths within `root`) into place, and removes our earlier files
 * except those that `keeps` wants. The manifest lists a file before it appears and until it has
 * gone, so after a kill at any point the next run still knows which files are ours.
 */
export async function publishFiles(
  root: string,
  staging: Staging,
  staged: ReadonlyMap<string, string>,
  keeps: (path: string) => boolean,
): Promise<void> {
  const limit = pLimit(SYNCS_AT_ONCE);
  await limit.map(staged.values(), (path) => syncFile(path));
  const earlier = readOwnFiles(root);
  for (const path of staged.keys()) {
    if (earlier.has(path) || !lstatSync(join(root, path), { throwIfNoEntry: false })) continue;
    throw new UsageError(
      `${join(root, path)} is in the way: barhaul did not write it, or it has been changed since. Move it, or give another --out.`,
    );
  }
  const lines = [...staged].map(([path, from]) => `${fingerprint(from)} ${path}`);
  await writeManifest(root, staging, [...earlier.values(), ...lines]);

  // Stale files go first, so that no row is ever there twice.
  const stale = [...earlier.keys()].filter((path) => !staged.has(path) && !keeps(path));
  for (const path of stale) removeWithEmptyFolder(root, path);
  const folders = makeFolders(root, [...staged.keys()]);
  for (const [path, from] of staged) renameSync(from, join(root, path));
  await limit.map(folders, syncFolder);

  for (const path of [...stale, ...staged.keys()]) earlier.delete(path);
  await writeManifest(root, staging, [...earlier.values(), ...lines]);
}

/** The manifest's lines, by path, for the files that are still as we wrote them. */
function readOwnFiles(root: string): Map<string, string> {
  const own = new Map<string, string>();
  if (!existsSync(join(root, MANIFEST))) return own;
  for (const line of readFileSync(join(root, MANIFEST), 'utf8').split(/\r?\n/)) {
    const path = MANIFEST_LINE.exec(line)?.[1];
    if (path && line === `${fingerprint(join(root, path))} ${path}`) own.set(path, line);
  }
  return own;
}

function writeManifest(root: string, staging: Staging, lines: string[]): Promise<void> {
  return staging.write(join(root, MANIFEST), lines.map((line) => `${line}\n`).join(''));
}

/** The size and a hash of both ends: quick for any size, and the same after the folder is copied. */
function fingerprint(path: string): string | undefined {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  const hash = createHash('sha256');
  const sample = Buffer.alloc(Math.min(stats.size, SAMPLE_BYTES));
  const file = openSync(path, 'r');
  try {
    for (const position of [0, stats.size - sample.length]) {
      readSync(file, sample, { position });
      hash.update(sample);
    }
  } finally {
    closeSync(file);
  }
  return `${stats.size}:${hash.digest('hex').slice(0, 16)}`;
}

function removeWithEmptyFolder(root: string, path: string): void {
  rmSync(join(root, path), { force: true });
  try {
    if (dirname(path) !== '.') rmdirSync(join(root, dirname(path)));
  } catch {
    // It holds other files.
  }
}

/** Makes the folders of these files, and returns them. */
export function makeFolders(root: string, paths: string[]): string[] {
  const folders = new Map<bigint | string, string>();
  for (const folder of new Set(paths.map((path) => join(root, dirname(path))))) {
    mkdirSync(folder, { recursive: true });
    // On a disk that ignores letter case, one symbol's file would replace another's.
    const identity = statSync(folder, { bigint: true }).ino || folder;
    const twin = folders.get(identity);
    if (twin)
      throw new UsageError(`${twin} and ${folder} are one folder on this disk. Partition by date instead.`);
    folders.set(identity, folder);
  }
  return [...folders.values()];
}
