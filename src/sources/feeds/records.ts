// What a vendor's `parse` gives: rows, and facts about them. Dates are YYYY-MM-DD, and null is unknown.
import type { BarValue } from '../../market/bar-values.js';
import type { IndexSnapshot, VendorHistory } from '../../market/indices.js';
import type { Span } from '../../market/spans.js';
import type { SplitRow } from '../../market/splits.js';

/** Values by the name of their column. */
type Columns = Record<string, string | number | boolean | null | string[]>;

export interface Parsed<Row> {
  rows: Row[];
  rejected: Unusable[];
  /** Set if the reply is known to lack something. Only the stretch that its rows cover then counts as done. */
  problem?: string;
  /**
   * Set if the reply is a page. `page` is plain JSON, and `rest` is the part of the span that may have more rows.
   * A day's dividends are numbered together, and so must not be parted.
   */
  next?: { page: unknown; rest: Span };
}

export interface Unusable {
  reason: string;
  raw: string;
  /** The vendor sends such rows all the time, so they deserve no warning. */
  isRoutine?: boolean;
  /** It only says that nothing traded. */
  isFiller?: boolean;
}

/** As the vendor sent it. Whether it is a valid bar is decided later, as for the rows of a file. */
export interface BarRecord extends Partial<Record<BarValue, number | null>> {
  /** The bar's start; for a daily bar, its date at midnight in UTC. */
  time: number;
  /** What to keep if it is rejected. */
  raw: unknown;
}

export interface ParsedBars extends Parsed<BarRecord> {
  /** Whether the series has volumes. Where the reply cannot tell, the stored bars do. */
  hasVolumes?: boolean;
}

export type SplitRecord = SplitRow;

export interface DividendRecord extends Columns {
  symbol: string;
  ex_date: string;
  /** As paid, and in today's shares. One of the two is known. */
  amount: number | null;
  adjusted_amount: number | null;
}

export interface Profile {
  instrument: Columns & { isin: string | null; is_delisted: boolean | null };
  ratios: Columns;
  ratings: Columns;
}

export interface Article extends Columns {
  symbol: string;
  /** What tells it from the symbol's other articles. */
  article: string;
  published_at: string;
}

export type SymbolChange = {
  old_symbol: string;
  new_symbol: string;
  effective: string;
  company_name: string | null;
};

export interface IndexReply extends IndexSnapshot {
  history?: VendorHistory;
  /** Those in the history that the vendor calls delisted. */
  delisted: string[];
  warnings: string[];
}

/** Reads a list of rows. `read` gives a row's record, or the reason to reject it. */
export function parseRows<Raw, Row extends object>(
  list: Raw[],
  read: (raw: Raw) => Row | string,
): Parsed<Row> {
  const parsed: Parsed<Row> = { rows: [], rejected: [] };
  for (const raw of list) {
    const row = read(raw);
    if (typeof row === 'string') parsed.rejected.push({ reason: row, raw: JSON.stringify(raw) });
    else parsed.rows.push(row);
  }
  return parsed;
}
