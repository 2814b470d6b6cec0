import { BAR_VALUES, type BarValue, VALUE_FACTS, valuesWhere } from '../../market/bar-values.js';
import { ASK, BID, PRICE, type RecordKind } from '../../market/rows.js';
import { DataError } from '../../runtime/errors.js';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';
export type DecimalMark = '.' | ',';

export const ROLES = {
  bars: ['time', 'clock', 'symbol', 'minutes', ...BAR_VALUES],
  ticks: ['time', 'clock', 'symbol', 'price', 'bid', 'ask', 'volume', 'id', 'simulated', 'source'],
} as const;
/** What a column holds. `clock` is the time of day, where `time` holds only the date. */
export type Role = (typeof ROLES)[RecordKind][number];

/** What a role is called in a sentence, or in --columns. */
export function nameOfRole(role: Role, use: 'label' | 'column'): string {
  return role in VALUE_FACTS ? VALUE_FACTS[role as BarValue][use] : role;
}

/** What the user says about the files. Each option overrides what would be detected. */
export interface ReadingOptions {
  tz?: string;
  symbol?: string;
  /** A regular expression whose first group takes the symbol from a file's path. */
  symbolPattern?: string;
  exchange?: string;
  dateOrder?: DateOrder;
  /** The bar length in minutes. */
  interval?: number;
  columns?: string;
  encoding?: string;
  decimal?: DecimalMark;
  priceDivisor?: number;
  /** Whether a bar's time is its start or its end. */
  stamp?: 'start' | 'end';
  /** Conditions of the form COLUMN=VALUE[,VALUE]. A row is kept if it meets them all. */
  where?: string[];
}

/** A moment as a file gives it. */
export interface TimeValue {
  wall: number;
  /** Milliseconds east of UTC, or NaN where the file does not say. */
  offset: number;
  hasClock: boolean;
}

/** Text files give text; JSON and Parquet give typed values too. */
export type Cell = string | number | null | undefined | TimeValue;

export interface Column {
  name: string;
  role?: Role;
  /** Where the header names the symbol of each column, as when several stand side by side. */
  symbol?: string;
  /** Its numbers are added to the volume's, as Down is to Up. */
  addsToVolume?: boolean;
}

/** A row is kept only if this column holds one of the values. */
export interface Condition {
  index: number;
  values: string[];
}

export interface Dialect {
  delimiter: string;
  quote: string;
}

export type Syntax = ({ format: 'csv' } & Dialect) | { format: 'jsonl' | 'json' | 'parquet' | 'arrow' };

export interface TimeLayout {
  /** `serial` is a spreadsheet's count of days; `sinceMidnight` is milliseconds into `day`; `digits` is 240314 or 14032024; with `path`, no column has the date, which is `day`. */
  format: 'text' | 'digits' | 'epoch' | 'serial' | 'sinceMidnight' | 'path';
  clock?: 'text' | 'hh' | 'hhmm' | 'hhmmss' | 'fraction';
  day?: number;
  dateOrder: DateOrder;
  /** Set while the order is a trial that the whole file has yet to prove. */
  dateOrderOnTrial: boolean;
  /** For times that carry no offset. */
  zone?: string;
  /** Which end of its bar a time marks, where --stamp or the column's name says so. */
  stamp?: 'start' | 'end';
  /** A daily stamp from this time of day on opens the next date's session. */
  nextDayFrom?: number;
  /** Daily stamps are late in the day, and too few to show which date they belong to. */
  dayOnTrial?: boolean;
  /** Years of two digits count from 1912 too, as Taiwan's of three do. */
  hasTaiwanYears?: boolean;
}

/** All that parsing needs to know about a table. Detection writes it, parsing reads it; it is plain data. */
export interface Layout {
  kind: RecordKind;
  syntax: Syntax;
  encoding: string;
  /** The code page was guessed, so a symbol outside ASCII cannot be trusted. */
  encodingGuessed: boolean;
  vendor?: string;
  /** The title and header lines above the data. Where one comes again, it is passed over. */
  preamble: string[];
  columns: Column[];
  /** Rows may leave out trailing columns down to this many, because those are empty anyway. */
  fewestFields: number;
  /** Set where no name says which price is which, so that the whole table must bear the order out. */
  priceOrder?: 'usual' | 'inferred';
  where?: Condition[];
  /** The column that tells a company's shares from its bonds and warrants. */
  seriesAt?: number;
  decimal: DecimalMark;
  time: TimeLayout;
  /** The symbol, for a table that does not name its own. */
  symbol?: string;
  exchange?: string;
  /** The bar length, once it is known. */
  minutes?: number;
  priceDivisor: number;
  /** `absent` holds until a row shows a volume. */
  volume: 'required' | 'absent' | 'optional';
  /** How a repeated tick is told: by its time, by its trade id, or by an id that may be something else. */
  repeats?: 'time' | 'tradeId' | 'anyId';
  /** What the user should know about how the table is read. */
  notices: string[];
}

/** Nothing in the file resembles market data, so in a folder it may be just a stray. */
export class NotMarketDataError extends DataError {}

export function columnOf(columns: Column[], role: Role): number {
  return columns.findIndex((column) => column.role === role);
}

export function isBlank(cell: Cell): boolean {
  return cell === null || cell === undefined || cell === '';
}

export const NUMBER_SLOT: Partial<Record<Role, number>> = {
  ...Object.fromEntries(BAR_VALUES.map((name) => [name, VALUE_FACTS[name].slot])),
  price: PRICE,
  bid: BID,
  ask: ASK,
};

/** The places in a row that --price-divisor applies to. */
export const PRICE_SLOTS: Record<RecordKind, number[]> = {
  bars: valuesWhere(({ unit }) => unit === 'price').map((name) => VALUE_FACTS[name].slot),
  ticks: [PRICE, BID, ASK],
};
