import { type BarBatch, DAILY, firstAtOrAfter } from '../../market/bars.js';
import type { Split } from '../../market/splits.js';
import type { Zone } from '../../market/zone.js';

const PRICES = ['open', 'high', 'low', 'close'] as const;

/**
 * Restates bars, in place, in the shares that follow the last split, and returns how many it changed.
 * `splits` are oldest first. The arithmetic is that of the adjusted_minute_bars view, step for step.
 * A daily bar's volume stays, because EODHD has adjusted it already.
 */
export function adjustForSplits(bars: BarBatch, splits: readonly Split[], zone: Zone): number {
  const isDaily = bars.minutes === DAILY;
  const ends = splits.map(({ day }) => firstAtOrAfter(bars.time, isDaily ? day : zone.firstInstantOf(day)));
  let [newShares, oldShares] = [1, 1];
  for (let index = splits.length - 1; index >= 0; index--) {
    newShares *= splits[index].newShares;
    oldShares *= splits[index].oldShares;
    const [start, end] = [ends[index - 1] ?? 0, ends[index]];
    for (const name of PRICES) scale(bars[name].subarray(start, end), oldShares, newShares);
    if (!isDaily) scale(bars.volume.subarray(start, end), newShares, oldShares);
  }
  return ends.at(-1) ?? 0;
}

function scale(values: Float64Array, times: number, over: number): void {
  for (let row = 0; row < values.length; row++) values[row] = (values[row] * times) / over;
}
