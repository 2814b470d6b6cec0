// Whether two sets of daily bars have adjusted closes that count the same splits and dividends.
import { TRADED_PRICES } from '../../market/bar-values.js';
import { type BarBatch, DAILY, filterBars, firstAtOrAfter, rangeOf } from '../../market/bars.js';
import { restates } from '../../market/changes/finality.js';
import { BEGINNING } from '../../market/feeds.js';
import { isWithin, type Span } from '../../market/spans.js';
import { startOfDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import type { BarStore } from '../../store/bars/bar-store.js';
import type { FeedUnit } from './unit.js';

/** Vendors round adjusted closes to four decimals. */
const ROUNDING = 1e-4;

export interface BasisComparison {
  /** How many stored bars in the unit's span have the reply's prices and another adjusted close. */
  restated: number;
  /** The days of the stored adjusted closes, if some that the reply does not reach may be on another basis. */
  stale?: Span;
}

/** Call it before the fresh bars are written. */
export async function compareBasis(
  store: BarStore,
  given: BarBatch,
  { span, onConflict }: FeedUnit,
): Promise<BasisComparison> {
  const fresh = withAdjustedClose(given);
  if (fresh.time.length === 0) return { restated: 0 };
  const near = withAdjustedClose((await store.read([rangeOf(fresh)]))[0]);
  // A stored bar with other prices that stays is another source's, and shows nothing.
  const shared = pairsOf(fresh, near).filter(
    ([row, at]) => onConflict === 'update' || hasSamePrices(fresh, row, near, at),
  );
  const moved = shared.filter(
    ([row, at]) => restates(fresh, row, near, at) || !isLevel(fresh, row, near, at),
  );
  if (shared.length > 0 && moved.length === 0) return { restated: 0 };
  const restated = moved.filter(([row]) => isWithin(span, fresh.time[row])).length;
  const stored = withAdjustedClose(await readDailyBars(store, fresh.symbol));
  const isStale =
    stored.time.some((time) => !isWithin(span, time)) && (moved.length > 0 || !meets(fresh, stored));
  return {
    restated,
    stale: isStale ? { start: stored.time[0], end: stored.time.at(-1)! + DAY_MS } : undefined,
  };
}

export function restatedAmong(fresh: BarBatch, stored: BarBatch): BarBatch {
  const rows = new Set(
    pairsOf(fresh, stored).flatMap(([row, at]) => (restates(fresh, row, stored, at) ? row : [])),
  );
  return filterBars(fresh, (row) => rows.has(row));
}

export async function readDailyBars(store: BarStore, symbol: string): Promise<BarBatch> {
  const range = { symbol, minutes: DAILY, first: BEGINNING, last: startOfDay(Date.now()) + DAY_MS };
  return (await store.read([range]))[0];
}

/** For bars that share no day: whether the fresh ones have the factor of the stored ones next to them. */
function meets(fresh: BarBatch, stored: BarBatch): boolean {
  const last = fresh.time.length - 1;
  const [before, after] = [
    firstAtOrAfter(stored.time, fresh.time[0]) - 1,
    firstAtOrAfter(stored.time, fresh.time[last] + 1),
  ];
  // The newest stored bar has the factor 1 whatever has happened since.
  if (before === stored.time.length - 1) return false;
  return isLevel(fresh, 0, stored, before) && isLevel(fresh, last, stored, after);
}

/** True too where `at` is no row. */
function isLevel(fresh: BarBatch, row: number, stored: BarBatch, at: number): boolean {
  const [ours, theirs] = [fresh.adjustedClose[row], stored.adjustedClose[at]];
  const change = ours / fresh.close[row] / (theirs / stored.close[at]);
  return !(Math.abs(change - 1) > ROUNDING / ours + ROUNDING / theirs);
}

/** The rows of the days that both have. */
function pairsOf(fresh: BarBatch, stored: BarBatch): [row: number, at: number][] {
  return Array.from(fresh.time, (time, row): [number, number] => [
    row,
    firstAtOrAfter(stored.time, time),
  ]).filter(([row, at]) => stored.time[at] === fresh.time[row]);
}

function withAdjustedClose(bars: BarBatch): BarBatch {
  return filterBars(bars, (row) => !Number.isNaN(bars.adjustedClose[row]));
}

function hasSamePrices(fresh: BarBatch, row: number, stored: BarBatch, at: number): boolean {
  return TRADED_PRICES.every((name) => fresh[name][row] === stored[name][at]);
}
