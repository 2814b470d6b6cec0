import { type Command, InvalidArgumentError, Option } from 'commander';
import type { AsOf } from '../../market/time.js';
import type { BarSelection } from '../../pipeline/input/open-input.js';
import { UsageError } from '../../runtime/errors.js';
import { flagName } from '../../runtime/text.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import {
  minutesOf,
  READING_FLAGS,
  type ReadingFlag,
  symbolOf,
} from '../../sources/files/options/reading-flags.js';
import type { RejectedLimit } from '../../sources/files/read/report-reading.js';
import { addWorkersOption, asOfOption, collect, forFlag, isoDate } from './options.js';

export const SOURCE_HELP =
  'a file, a folder, a quoted glob, - for standard input, an https:// link, gs://bucket/glob, gdrive://FOLDER_ID, or a Google Drive or Sheets link';

/** As commander gives them. --symbol may be repeated where it picks symbols from the database or a vendor. */
export interface ReadingFlags extends Omit<ReadingOptions, 'symbol'> {
  symbol?: string[];
  workers?: number;
}

/** The options that say how to read files, the same for every command. */
export function addReadingOptions(command: Command, symbolHelp = READING_FLAGS.symbol.help): Command {
  const symbol = { ...READING_FLAGS.symbol, help: symbolHelp, parse: symbols };
  for (const [name, { value, help, choices, parse }] of Object.entries<ReadingFlag>({
    ...READING_FLAGS,
    symbol,
  })) {
    const option = new Option(`--${flagName(name)} <${value}>`, help);
    if (choices) option.choices(choices);
    command.addOption(parse ? option.argParser(forFlag(parse)) : option);
  }
  return addWorkersOption(command);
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

/** The options for reading files, where --symbol can name only one. */
export function readingOptionsOf(flags: ReadingFlags): ReadingOptions {
  const { symbol = [] } = flags;
  if (symbol.length > 1) throw new UsageError('With files, --symbol can be given only once.');
  const names = Object.keys(READING_FLAGS) as (keyof ReadingOptions)[];
  return { ...Object.fromEntries(names.map((name) => [name, flags[name]])), symbol: symbol[0] };
}

/** In minutes. */
export const barLength = forFlag(minutesOf);

export const symbols = forFlag((text, earlier: string[] = []) => [...earlier, symbolOf(text)]);

function rejectedLimit(value: string): RejectedLimit {
  if (/^\d+$/.test(value)) return { rows: Number(value) };
  if (/^\d+(\.\d+)?%$/.test(value)) return { percent: parseFloat(value) };
  throw new InvalidArgumentError('Give a share such as 5%, or a number of rows such as 100.');
}
