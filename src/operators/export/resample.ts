import { type Arena, takeFrom } from '../../market/arena.js';
import { VALUE_FACTS, type ValueFacts } from '../../market/bar-values.js';
import { type BarBatch, newBarBatch, valuesOfLength } from '../../market/bars.js';
import type { Grid } from '../../market/session-grid.js';
import { MINUTE_MS } from '../../runtime/durations.js';

export interface Resampled {
  bars: BarBatch;
  /** Source bars that end after the longer bar in which they start. */
  straddling: number;
}

/** Fills `into`. The rows of longer bar n run from `edges[n]` up to `edges[n + 1]`. */
type Join = (values: Float64Array, edges: Float64Array, into: Float64Array) => void;

const JOINS: Record<ValueFacts['resample'], Join> = {
  first(values, edges, into) {
    for (let bar = 0; bar < into.length; bar++) into[bar] = values[edges[bar]];
  },
  last(values, edges, into) {
    for (let bar = 0; bar < into.length; bar++) into[bar] = values[edges[bar + 1] - 1];
  },
  highest(values, edges, into) {
    for (let bar = 0, row = 0; bar < into.length; bar++) {
      let highest = values[row++];
      for (const end = edges[bar + 1]; row < end; row++) if (values[row] > highest) highest = values[row];
      into[bar] = highest;
    }
  },
  lowest(values, edges, into) {
    for (let bar = 0, row = 0; bar < into.length; bar++) {
      let lowest = values[row++];
      for (const end = edges[bar + 1]; row < end; row++) if (values[row] < lowest) lowest = values[row];
      into[bar] = lowest;
    }
  },
  // One unknown value makes the sum unknown.
  sum(values, edges, into) {
    for (let bar = 0, row = 0; bar < into.length; bar++) {
      let sum = values[row++];
      for (const end = edges[bar + 1]; row < end; row++) sum += values[row];
      into[bar] = sum;
    }
  },
};

/** Joins bars into longer ones. Batches that hold whole spans of the grid give the same bars, however they are cut. */
export function resampleBars(source: BarBatch, minutes: number, slots: Grid, arena?: Arena): Resampled {
  if (minutes === source.minutes) return { bars: source, straddling: 0 };
  const { length } = source.time;
  const [starts, edges] = [takeFrom(arena, length), takeFrom(arena, length + 1)];
  const { count, straddling } = findSpans(source, slots, starts, edges);
  const bars = newBarBatch({ symbol: source.symbol, minutes }, count, arena);
  bars.time.set(starts.subarray(0, count));
  for (const name of valuesOfLength(source.minutes))
    JOINS[VALUE_FACTS[name].resample](source[name], edges, bars[name]);
  return { bars, straddling };
}

/** Notes the time and the rows of each longer bar. */
function findSpans(
  { time, minutes }: BarBatch,
  slots: Grid,
  starts: Float64Array,
  edges: Float64Array,
): { count: number; straddling: number } {
  // Some vendors stamp a bar with the last second of its first minute.
  const lastMinute = (minutes - 1) * MINUTE_MS;
  const found = { count: 0, straddling: 0 };
  edges[0] = 0;
  for (let row = 0; row < time.length;) {
    starts[found.count] = slots.moveTo(time[row++]);
    const { end } = slots;
    while (row < time.length && time[row] < end) row++;
    if (time[row - 1] + lastMinute >= end) found.straddling++;
    edges[++found.count] = row;
  }
  return found;
}
