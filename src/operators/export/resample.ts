import type { Arena } from '../../market/arena.js';
import { type BarBatch, DAILY, newBarBatch, sliceBars } from '../../market/bars.js';
import type { Grid } from '../../market/session-grid.js';
import { MINUTE_MS } from '../../runtime/durations.js';

export interface Resampled {
  bars: BarBatch;
  /** Source bars that end after the longer bar in which they start. */
  straddling: number;
}

/** Joins bars into longer ones. Batches that hold whole spans of the grid give the same bars, however they are cut. */
export function resampleBars(source: BarBatch, minutes: number, slots: Grid, arena?: Arena): Resampled {
  if (minutes === source.minutes) return { bars: source, straddling: 0 };
  const { time, open, high, low, close, volume } = source;
  const bars = newBarBatch({ symbol: source.symbol, minutes }, time.length, arena);

  // Some vendors stamp a bar with the last second of its first minute.
  const lastMinute = (source.minutes - 1) * MINUTE_MS;
  let [count, straddling] = [0, 0];
  for (let row = 0; row < time.length; count++) {
    bars.time[count] = slots.moveTo(time[row]);
    bars.open[count] = open[row];
    const { end } = slots;
    let [highest, lowest, sum] = [high[row], low[row], volume[row]];
    for (row++; row < time.length && time[row] < end; row++) {
      if (high[row] > highest) highest = high[row];
      if (low[row] < lowest) lowest = low[row];
      // One unknown volume makes the sum unknown.
      sum += volume[row];
    }
    if (time[row - 1] + lastMinute >= end) straddling++;
    bars.high[count] = highest;
    bars.low[count] = lowest;
    bars.close[count] = close[row - 1];
    bars.volume[count] = sum;
    if (minutes > DAILY) bars.adjustedClose[count] = source.adjustedClose[row - 1];
  }
  return { bars: sliceBars(bars, 0, count), straddling };
}
