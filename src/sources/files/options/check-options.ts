import type { RecordKind } from '../../../market/rows.js';
import { Zone } from '../../../market/zone.js';
import { UsageError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { parseColumnOption } from '../detect/column-option.js';
import { certainSymbolInPath } from '../detect/file-name.js';
import { checkEncoding } from '../encoding.js';
import type { ReadingOptions } from '../layout.js';

/** Refuses reading options that no file could satisfy, before any work starts. */
export async function checkReadingOptions(
  options: ReadingOptions,
  kind: RecordKind | undefined,
  paths: string[],
): Promise<void> {
  if (options.tz !== undefined && !Zone.find(options.tz)) {
    throw new UsageError(
      `--tz ${quoted(options.tz)} is not a time zone. Give a name such as America/New_York or Asia/Kolkata, UTC, or an offset such as -05:00.`,
    );
  }
  if (kind && options.columns !== undefined) parseColumnOption(options.columns, kind);
  await checkEncoding(options.encoding);
  checkOneSymbol(paths, options);
}

/** --symbol would pour the files of different symbols into one series. */
export function checkOneSymbol(paths: string[], options: ReadingOptions): void {
  if (!options.symbol) return;
  const [one, other] = new Set(paths.flatMap((path) => certainSymbolInPath(path, {}) ?? []));
  if (other === undefined) return;
  throw new UsageError(
    `--symbol gives all the files one symbol, but their names give several, such as ${one} and ${other}. Leave it out, or read one symbol's files at a time.`,
  );
}
