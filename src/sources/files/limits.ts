import { DataError } from '../../runtime/errors.js';
import { withCommas } from '../../runtime/text.js';

/** Far above real use. Past a limit the file is refused at once, before it can fill memory. */
export const LIMITS = {
  lineBytes: 1 << 20,
  columns: 20_000,
  /** Line breaks inside one quoted field. Past this the quote is taken for a stray one. */
  linesPerRow: 100,
  jsonDepth: 32,
  archiveDepth: 3,
  archiveMembers: 200_000,
  /** What has to be in memory whole, such as a saved reply. */
  documentBytes: 64 << 20,
  sharedStringBytes: 128 << 20,
  sheetRows: 1 << 20,
  zstdWindowBytes: 128 << 20,
  /** Fixed by the decoder; enough for xz -9. */
  xzDictionaryBytes: 64 << 20,
  arrowBufferBytes: 256 << 20,
  symbols: 1_000_000,
} as const;

export function overLimit(what: string, limit: number, unit: string, remedy: string): DataError {
  return new DataError(`${what} is over the limit of ${withCommas(limit)} ${unit}. ${remedy}`);
}

export function arrowBufferTooLarge(): DataError {
  return overLimit(
    'A column of one Arrow batch',
    LIMITS.arrowBufferBytes,
    'bytes',
    'Save it in smaller batches.',
  );
}

export function lineTooLong(line: number): DataError {
  return new DataError(
    `Line ${line} is longer than the limit of ${withCommas(LIMITS.lineBytes)} bytes. Is this a table with one row a line?`,
  );
}

export function tooManySymbols(): DataError {
  return new DataError(
    `There are more than ${withCommas(LIMITS.symbols)} symbols, which is the limit for one file. Is the symbol column the right one?`,
  );
}
