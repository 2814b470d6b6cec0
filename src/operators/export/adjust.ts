import { valuesWhere } from '../../market/bar-values.js';
import { type BarBatch, DAILY, firstAtOrAfter, firstTimeOn } from '../../market/bars.js';
import { hasAdjustedVolume, type Split } from '../../market/splits.js';
import type { Zone } from '../../market/zone.js';

const PRICES = valuesWhere(({ adjust }) => adjust === 'as-price');
const SHARES = valuesWhere(({ adjust }) => adjust === 'as-shares');

/** Prices before `start` are multiplied by `factor`. */
export interface DividendFactor {
  start: number;
  factor: number;
}

/**
 * Restates bars, in place, in the shares that follow the last split, and returns how many of those kept their volume.
 * `splits` are oldest first. The arithmetic is that of the adjusted_minute_bars view, step for step.
 */
export function adjustForSplits(bars: BarBatch, splits: readonly Split[], zone: Zone): number {
  const ends = splits.map(({ day }) => firstAtOrAfter(bars.time, firstTimeOn(day, bars.minutes, zone)));
  let [newShares, oldShares, kept] = [1, 1, 0];
  for (let index = splits.length - 1; index >= 0; index--) {
    newShares *= splits[index].newShares;
    oldShares *= splits[index].oldShares;
    const [start, end] = [ends[index - 1] ?? 0, ends[index]];
    for (const name of PRICES) scale(bars[name].subarray(start, end), oldShares, newShares);
    // Only daily bars can have been adjusted by their source.
    if (bars.minutes !== DAILY)
      for (const name of SHARES) scale(bars[name].subarray(start, end), newShares, oldShares);
    else
      for (let row = start; row < end; row++) {
        if (hasAdjustedVolume(bars, row)) kept++;
        else for (const name of SHARES) bars[name][row] = (bars[name][row] * newShares) / oldShares;
      }
  }
  return kept;
}

/** In place, as the total_return views do. `dividends` are oldest first. */
export function adjustForDividends(bars: BarBatch, dividends: readonly DividendFactor[]): void {
  const ends = dividends.map(({ start }) => firstAtOrAfter(bars.time, start));
  let factor = 1;
  for (let index = dividends.length - 1; index >= 0; index--) {
    factor *= dividends[index].factor;
    for (const name of PRICES) scale(bars[name].subarray(ends[index - 1] ?? 0, ends[index]), factor, 1);
  }
}

function scale(values: Float64Array, times: number, over: number): void {
  for (let row = 0; row < values.length; row++) values[row] = (values[row] * times) / over;
}
