import { groupBy, lastOfEach } from '../runtime/lists.js';

/** All that a share was paid on one ex-date, in the unit of its prices. */
export interface Dividend {
  day: number;
  /** Null if a part is not known as paid, or is in another currency. */
  amount: number | null;
}

/** Rows for the dividends table: a repeated one counts once, and those of one symbol and day are numbered from 1. */
export function numberDividends<Paid extends { symbol: string; ex_date: string }>(
  rows: Paid[],
): (Paid & { ordinal: number })[] {
  const byDay = groupBy(
    lastOfEach(rows, (row) => JSON.stringify(row)),
    ({ symbol, ex_date }) => `${symbol} ${ex_date}`,
  );
  return [...byDay.values()].flatMap((sameDay) =>
    sameDay.map((row, index) => ({ ...row, ordinal: index + 1 })),
  );
}
