import { DAILY } from '../../../market/bars.js';
import { isUsableSymbol } from '../../../market/symbols.js';
import { MINUTE_MS, parseDuration } from '../../../runtime/durations.js';
import { UsageError } from '../../../runtime/errors.js';
import type { ReadingOptions } from '../layout.js';

export interface ReadingFlag {
  /** As help shows it. */
  value: string;
  help: string;
  choices?: string[];
  /** Throws a UsageError that says what to give. `earlier` is set where the option is repeated. */
  parse?(text: string, earlier: never): unknown;
}

/** The reading options, as flags and as keys of barhaul.toml. */
export const READING_FLAGS: Record<keyof ReadingOptions, ReadingFlag> = {
  tz: { value: 'zone', help: 'the zone of times that have none, such as America/New_York, UTC or -05:00' },
  symbol: { value: 'symbol', help: 'the symbol, for files that do not make it clear', parse: symbolOf },
  symbolPattern: {
    value: 'regex',
    help: "take each file's symbol from its path: the first group of this pattern",
    parse: patternOf,
  },
  exchange: {
    value: 'code',
    help: 'add this exchange to symbols that have none: US makes AAPL.US',
    parse: exchangeCode,
  },
  dateOrder: { value: 'order', help: 'how to read 01/02/2024', choices: ['dmy', 'mdy', 'ymd'] },
  interval: { value: 'length', help: 'the bar length, such as 1m, 5m, 1h or 1d', parse: minutesOf },
  stamp: {
    value: 'side',
    help: "whether a bar's time in the file is its start or its end",
    choices: ['start', 'end'],
  },
  columns: {
    value: 'list',
    help: 'every column in order (time,open,high,low,close,volume) or some by name (close=Last, volume=Up+Down)',
  },
  where: {
    value: 'column=values',
    help: 'keep only such rows, as in SERIES=EQ,BE (repeatable)',
    parse: conditions,
  },
  encoding: { value: 'name', help: 'the text encoding, such as windows-1252' },
  decimal: { value: 'mark', help: 'the sign that marks decimals', choices: ['.', ','] },
  priceDivisor: {
    value: 'number',
    help: 'divide prices by this, for files that hold them as whole numbers',
    parse: wholeNumber,
  },
};

export function minutesOf(text: string): number {
  // At Binance and in pandas, 1M is a month.
  if (/\d ?M$/.test(text))
    throw new UsageError('A capital M may mean months. Write minutes as 1m or 5m; the longest bar is 1d.');
  const minutes = /^\d+$/.test(text)
    ? Number(text)
    : (parseDuration(text.toLowerCase().replace(/^daily$/, '1d')) ?? NaN) / MINUTE_MS;
  if (Number.isInteger(minutes) && minutes >= 1 && minutes <= DAILY) return minutes;
  throw new UsageError('Give whole minutes up to a day, such as 1m, 5m, 1h or 1d.');
}

export function symbolOf(text: string): string {
  if (!isUsableSymbol(text.trim())) throw new UsageError('Give a symbol such as AAPL.US.');
  return text.trim();
}

export function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new UsageError('Give a whole number from 1 up.');
  return Number(text);
}

function exchangeCode(text: string): string {
  if (!/^\.?[a-z0-9]{1,12}$/i.test(text)) throw new UsageError('Give an exchange code such as US or NSE.');
  return text.replace('.', '').toUpperCase();
}

function patternOf(text: string): string {
  try {
    return new RegExp(text).source;
  } catch {
    throw new UsageError("Give a regular expression, such as '([a-z]+)_1min'.");
  }
}

function conditions(text: string, earlier: string[] = []): string[] {
  if (!/^[^=]+=/.test(text)) throw new UsageError('Give a column and its values, such as SERIES=EQ,BE.');
  return [...earlier, text];
}
