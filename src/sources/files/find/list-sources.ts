import { type BigIntStats, closeSync, createReadStream, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { addAbortSignal, type Readable } from 'node:stream';
import { appendAll, openTempFile } from '../../../runtime/disk/temp-file.js';
import { codeOf, messageOf, UsageError } from '../../../runtime/errors.js';
import { distinct } from '../../../runtime/lists.js';
import type { Run } from '../../../runtime/run.js';
import { quoted } from '../../../runtime/text.js';
import { isRemote } from '../location.js';
import { addOptionsBeside } from '../options/options-beside.js';
import { pickDataFiles } from '../pick-data-files.js';
import { type SourceFile, versionOf } from '../source-file.js';
import { kindOfName } from '../stray-files.js';

/** How long a file system's clock may stand still, by whether it shows fractions of a second. */
const CLOCK_TICK_MS = { fine: 50, coarse: 2000 };

/** The files that the sources name, in path order, each once. */
export async function listSources(run: Run, sources: string[]): Promise<SourceFile[]> {
  const files = new Map<string, SourceFile>();
  const links = distinct(sources.filter(isRemote));
  for (const source of new Set(sources.filter((each) => !isRemote(each)))) {
    const found = await listSource(run, source);
    // A shell expands data/* before we see it, README and all.
    const isStray = sources.length > 1 && found[0]?.name === source && kindOfName(source) === 'stray';
    if (isStray) run.info(`Passed over ${source}, which is not named like a data file.`);
    else for (const file of found) files.set(file.id, file);
  }
  if (links.length > 0) {
    const { listRemote } = await import('../remote/list-remote.js');
    for (const file of await listRemote(run, links)) files.set(file.id, file);
  }
  if (files.size === 0 && run.errors.length === 0) {
    throw new UsageError(
      `There are no data files in ${sources.map(quoted).join(', ')}. Name a file itself to read it whatever its extension.`,
    );
  }
  const listed = [...files.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
  await addOptionsBeside(run, sources, listed);
  return listed;
}

async function listSource(run: Run, source: string): Promise<SourceFile[]> {
  if (source === '-') {
    if (process.stdin.isTTY)
      throw new UsageError('The source - reads standard input, but nothing is piped in.');
    return [await keepStream(run, '-', process.stdin)];
  }
  const stats = statOf(source);
  if (stats?.isDirectory()) return localDataFiles(run, source, walk(run, source));
  if (stats)
    return [
      stats.isFile() ? localFile(source, stats) : await keepStream(run, source, createReadStream(source)),
    ];

  refuseAddress(source);
  const { glob, isDynamicPattern } = await import('tinyglobby');
  const pattern = process.platform === 'win32' ? source.replaceAll('\\', '/') : source;
  if (!isDynamicPattern(pattern)) throw new UsageError(`There is no file or folder ${source}.`);
  const matches = await glob(pattern, {
    onlyFiles: false,
    expandDirectories: false,
    absolute: resolve(source) === source,
  });
  if (matches.length === 0) throw new UsageError(`Nothing matches ${source}.`);
  const paths = matches.flatMap((path) => (path.endsWith('/') ? walk(run, path) : [path]));
  return localDataFiles(run, source, distinct(paths));
}

/** Names only the scheme, since the rest may hold a password. */
function refuseAddress(source: string): void {
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(source)?.[1]?.toLowerCase();
  if (scheme === undefined) return;
  throw new UsageError(
    scheme === 'kafka'
      ? 'A kafka:// source cannot go here. Give it to backfill, export, validate, anomalies, windows or report.'
      : `A source cannot be ${scheme}://. Give a file, a folder, a glob, -, https://, gs://, gdrive:// or kafka://.`,
  );
}

function localDataFiles(run: Run, source: string, paths: string[]): SourceFile[] {
  const found = paths.map((name) => ({ name }));
  return pickDataFiles(run, source, found).flatMap(({ name, mayBeStray }) => {
    const stats = statOf(name);
    if (!stats) run.fail({ source: name, message: 'The file has gone, or is a link to nothing.' });
    return stats?.isFile() ? [{ ...localFile(name, stats), mayBeStray }] : [];
  });
}

/** `above` holds the folders on the way here, so that a link back up is not followed for ever. */
function walk(run: Run, folder: string, above: Set<string> = new Set()): string[] {
  try {
    const { dev, ino } = statSync(folder, { bigint: true });
    if (above.has(`${dev}:${ino}`)) return [];
    const way = new Set(above).add(`${dev}:${ino}`);
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      if (entry.name.startsWith('.')) return [];
      const path = join(folder, entry.name);
      const isFolder = entry.isSymbolicLink() ? statOf(path)?.isDirectory() : entry.isDirectory();
      return isFolder ? walk(run, path, way) : [path];
    });
  } catch (error) {
    run.fail({ source: folder, message: `The folder cannot be read (${messageOf(error)}).` });
    return [];
  }
}

function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error) ?? '')) return undefined;
    throw new UsageError(`Cannot look at ${path} (${messageOf(error)}).`);
  }
}

function localFile(name: string, stats: BigIntStats): SourceFile {
  const path = resolve(name);
  const tick = CLOCK_TICK_MS[stats.ctimeNs % 1_000_000n === 0n ? 'coarse' : 'fine'];
  const isFresh = Date.now() - Number(stats.ctimeMs) < tick;
  return {
    id: path,
    name,
    size: Number(stats.size),
    version: versionOf(stats),
    isFresh,
    location: { kind: 'path', path },
  };
}

/** A pipe can be read only once and by one thread, so it is kept in a temporary file. */
async function keepStream(run: Run, name: string, stream: Readable): Promise<SourceFile> {
  const fd = openTempFile();
  run.defer(() => closeSync(fd));
  const size = await appendAll(fd, addAbortSignal(run.signal, stream));
  return { id: name, name, size, location: { kind: 'temporary', fd } };
}
