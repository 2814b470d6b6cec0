import { DAY_MS } from '../runtime/durations.js';
import { groupBy } from '../runtime/lists.js';
import type { BarBatch } from './bars.js';
import { isoDay } from './time.js';

export interface Split {
  /** The first day of trading in the new shares, at the exchange. */
  day: number;
  newShares: number;
  oldShares: number;
}

export interface PriceAt {
  time: number;
  price: number;
}

/** A smaller split cannot be told from a night's move. */
const LEAST_VISIBLE_SPLIT = Math.log(1.15);
const FURTHEST_APART_MS = 14 * DAY_MS;

/** Whether the last price before a split and the first after it are level, as adjusted prices are. */
export function leavesNoStep({ newShares, oldShares }: Split, before: PriceAt, after: PriceAt): boolean {
  const size = Math.abs(Math.log(newShares / oldShares));
  const step = Math.abs(Math.log(after.price / before.price));
  return size >= LEAST_VISIBLE_SPLIT && step < size / 3 && after.time - before.time <= FURTHEST_APART_MS;
}

/** A source with adjusted closes, such as EODHD, gives its volume in today's shares. */
export function hasAdjustedVolume(bars: BarBatch, row: number): boolean {
  return !Number.isNaN(bars.adjustedClose[row]);
}

export function nameSplit({ day, newShares, oldShares }: Split): string {
  return `${newShares}-for-${oldShares} split of ${isoDay(day)}`;
}

/** A row of the splits table. */
export type SplitRow = { symbol: string; date: string; new_shares: number; old_shares: number };

/** One row for each symbol and day: different splits multiply, and a repeated one counts once. */
export function joinSplits(rows: SplitRow[]): SplitRow[] {
  return [...groupBy(rows, ({ symbol, date }) => `${symbol} ${date}`).values()].map((sameDay) =>
    [...new Map(sameDay.map((row) => [row.new_shares / row.old_shares, row])).values()].reduce(
      (all, row) => ({
        ...all,
        new_shares: all.new_shares * row.new_shares,
        old_shares: all.old_shares * row.old_shares,
      }),
    ),
  );
}
