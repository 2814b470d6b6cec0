import { dirname } from 'node:path';
import { DataError } from '../../../runtime/errors.js';
import { distinct, groupBy } from '../../../runtime/lists.js';
import type { Run } from '../../../runtime/run.js';
import { quoted, someOf } from '../../../runtime/text.js';
import { certainSymbolInPath } from '../detect/file-name.js';
import { nameKey } from '../header.js';
import type { ReadingOptions } from '../layout.js';
import type { SourceFile } from '../source-file.js';
import { folderOfSource, type FolderOptions, OPTIONS_FILE, OptionsFinder } from './options-file.js';

/** Gives each local file the reading options that lie beside or above it, and says which files those came from. */
export async function addOptionsBeside(run: Run, sources: string[], files: SourceFile[]): Promise<void> {
  const finder = new OptionsFinder();
  const used = new Set<FolderOptions>();
  for (const file of files) {
    if (file.location.kind !== 'path') continue;
    const found = await finder.of(dirname(file.location.path));
    if (found.paths.length > 0) file.options = found.reading;
    used.add(found);
  }
  const paths = distinct([...used].flatMap((found) => found.paths));
  if (paths.length === 0) return;
  run.info(`Taking options from ${someOf(paths)}.`);

  const ofSources = new Set<string>();
  for (const source of sources)
    for (const path of (await finder.of(folderOfSource(source))).paths) ofSources.add(path);
  const unused = [...used]
    .flatMap(({ command }) => Object.entries(command))
    .filter(([, { path }]) => !ofSources.has(path));
  for (const [source, entries] of groupBy(unused, ([, { path }]) => path)) {
    const keys = distinct(entries.map(([key]) => key)).join(', ');
    run.warn({
      source,
      message: `Left out ${keys}, which can only hold for a whole command. Name this folder as the source, or move such keys up.`,
    });
  }
}

/** Flags win over the file's own options. */
export function optionsFor({ options }: SourceFile, flags: ReadingOptions): ReadingOptions {
  if (!options) return flags;
  const given = Object.fromEntries(Object.entries(flags).filter(([, value]) => value !== undefined));
  return { ...options, ...(flags.symbolPattern && { symbol: undefined }), ...given };
}

export function contextFor<Context extends { options: ReadingOptions }>(
  file: SourceFile,
  context: Context,
): Context {
  return { ...context, options: optionsFor(file, context.options) };
}

/** A symbol that was set for a folder must not take in a file of another that has been put there since. */
export function checkSymbolBeside({ id, options }: SourceFile, flags: ReadingOptions): void {
  const named =
    options?.symbol && !flags.symbol && !flags.symbolPattern ? certainSymbolInPath(id, {}) : undefined;
  if (!named || nameKey(options!.symbol!).includes(nameKey(named))) return;
  throw new DataError(
    `${OPTIONS_FILE} gives the symbol ${quoted(options!.symbol)}, but the file's name gives ${quoted(named)}. Move the file, or say which is right with --symbol.`,
  );
}
