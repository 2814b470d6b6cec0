import type { ResumePoint, RowTotals, SingleRow } from '../../sources/files/read/readings.js';
import type { LedgerEntry } from '../../store/history/ledger.js';

/** Raise this whenever the shape below, or that of Layout, changes. Older files are then read whole, once. */
export const CONTINUATION_FORMAT = 1;

/** What the ledger keeps so that a file that grows costs only its new part. */
export interface Continuation {
  format: typeof CONTINUATION_FORMAT;
  /** With the rows, and the rejected ones among them, that lie before it. */
  resume?: ResumePoint & RowTotals;
  /** How many of the file's rejected rows are fillers. */
  fillers?: number;
  /** Its date came from its path, so a copy under another date has other bars. */
  isDatedByPath?: boolean;
  unfinishedRow?: SingleRow;
  /** Its path has stored bars from another version, which this one does not start with. */
  isRewritten?: boolean;
}

export function continuationOf(entry: LedgerEntry | undefined): Continuation | undefined {
  const stored = entry?.continuation as Continuation | null | undefined;
  if (stored?.format !== CONTINUATION_FORMAT) return undefined;
  const row = stored.unfinishedRow;
  // JSON has turned NaN into null.
  return { ...stored, unfinishedRow: row && { ...row, values: row.values.map((value) => value ?? NaN) } };
}
