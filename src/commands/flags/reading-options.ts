import { type Command, InvalidArgumentError, Option } from 'commander';
import { DAILY } from '../../market/bars.js';
import { isUsableSymbol } from '../../market/symbols.js';
import type { AsOf } from '../../market/time.js';
import type { BarSelection } from '../../pipeline/input/open-input.js';
import { MINUTE_MS, parseDuration } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import type { RejectedLimit } from '../../sources/files/read/report-reading.js';
import { addWorkersOption, asOfOption, collect, isoDate, positiveInteger } from './options.js';

export const SOURCE_HELP =
  'a file, a folder, a quoted glob, - for standard input, an https:// link, gs://bucket/glob, gdrive://FOLDER_ID, or a Google Drive or Sheets link';

/** As commander gives them. --symbol may be repeated where it picks symbols from the database or EODHD. */
export interface ReadingFlags extends Omit<ReadingOptions, 'symbol'> {
  symbol?: string[];
  workers?: number;
}

/** The options that say how to read files, the same for every command. */
export function addReadingOptions(
  command: Command,
  symbolHelp = 'the symbol, for files that do not make it clear',
): Command {
  return addWorkersOption(
    command
      .option('--tz <zone>', 'the zone of times that have none, such as America/New_York, UTC or -05:00')
      .option('--symbol <symbol>', symbolHelp, symbols)
      .option(
        '--symbol-pattern <regex>',
        "take each file's symbol from its path: the first group of this pattern",
        pattern,
      )
      .option('--exchange <code>', 'add this exchange to symbols that have none: US makes AAPL.US', exchange)
      .addOption(new Option('--date-order <order>', 'how to read 01/02/2024').choices(['dmy', 'mdy', 'ymd']))
      .option('--interval <length>', 'the bar length, such as 1m, 5m, 1h or 1d', barLength)
      .option(
        '--columns <list>',
        'every column in order (time,open,high,low,close,volume) or some by name (close=Last)',
      )
      .option('--encoding <name>', 'the text encoding, such as windows-1252')
      .addOption(new Option('--decimal <mark>', 'the sign that marks decimals').choices(['.', ',']))
      .option(
        '--price-divisor <number>',
        'divide prices by this, for files that hold them as whole numbers',
        positiveInteger,
      ),
  );
}

export interface SelectionFlags extends ReadingFlags {
  index?: string[];
  from?: string;
  to?: string;
  asOf?: AsOf;
}

/** For commands that take bars from files or, given none, from the database. */
export function addBarSourceOptions(command: Command): Command {
  return addReadingOptions(
    command
      .argument('[source...]', `${SOURCE_HELP}; or kafka://host:port/topic (default: the database)`)
      .option('--index <symbol>', "only this index's members, from the database (repeatable)", collect)
      .option('--from <date>', 'the first date, as YYYY-MM-DD', isoDate)
      .option('--to <date>', 'the last date', isoDate)
      .addOption(asOfOption()),
    'only this symbol from the database (repeatable), or the symbol of files that do not make it clear',
  );
}

export function barSelectionOf(sources: string[], flags: SelectionFlags): BarSelection {
  const { symbol, index, from, to, asOf } = flags;
  const [stored, symbols] = sources.length > 0 ? [undefined, symbol] : [symbol, []];
  return {
    sources,
    reading: readingOptionsOf({ ...flags, symbol: symbols }),
    symbols: stored,
    indices: index,
    from,
    to,
    asOf,
  };
}

export function addRejectedLimitOption(command: Command): Command {
  return command.option(
    '--max-rejected <limit>',
    'fail a file with more bad rows than this share or number (default: 5%)',
    rejectedLimit,
  );
}

const READING_FLAGS = [
  'tz',
  'symbolPattern',
  'exchange',
  'dateOrder',
  'interval',
  'columns',
  'encoding',
  'decimal',
  'priceDivisor',
] as const;

/** The options for reading files, where --symbol can name only one. */
export function readingOptionsOf(flags: ReadingFlags): ReadingOptions {
  const { symbol = [] } = flags;
  if (symbol.length > 1) throw new UsageError('With files, --symbol can be given only once.');
  return { ...Object.fromEntries(READING_FLAGS.map((name) => [name, flags[name]])), symbol: symbol[0] };
}

/** In minutes. */
export function barLength(value: string): number {
  // At Binance and in pandas, 1M is a month.
  if (/\d ?M$/.test(value))
    throw new InvalidArgumentError(
      'A capital M may mean months. Write minutes as 1m or 5m; the longest bar is 1d.',
    );
  const minutes = /^\d+$/.test(value)
    ? Number(value)
    : (parseDuration(value.toLowerCase().replace(/^daily$/, '1d')) ?? NaN) / MINUTE_MS;
  if (Number.isInteger(minutes) && minutes >= 1 && minutes <= DAILY) return minutes;
  throw new InvalidArgumentError('Give whole minutes up to a day, such as 1m, 5m, 1h or 1d.');
}

export function symbols(value: string, earlier: string[] = []): string[] {
  if (!isUsableSymbol(value.trim())) throw new InvalidArgumentError('Give a symbol such as AAPL.US.');
  return [...earlier, value.trim()];
}

function exchange(value: string): string {
  if (!/^\.?[a-z0-9]{1,12}$/i.test(value))
    throw new InvalidArgumentError('Give an exchange code such as US or NSE.');
  return value.replace('.', '').toUpperCase();
}

function pattern(value: string): string {
  try {
    return new RegExp(value).source;
  } catch {
    throw new InvalidArgumentError("Give a regular expression, such as '([a-z]+)_1min'.");
  }
}

function rejectedLimit(value: string): RejectedLimit {
  if (/^\d+$/.test(value)) return { rows: Number(value) };
  if (/^\d+(\.\d+)?%$/.test(value)) return { percent: parseFloat(value) };
  throw new InvalidArgumentError('Give a share such as 5%, or a number of rows such as 100.');
}
