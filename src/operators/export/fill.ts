import { VALUE_FACTS } from '../../market/bar-values.js';
import {
  type BarBatch,
  barsFromColumns,
  DAILY,
  firstAtOrAfter,
  joinBars,
  sliceBars,
  uniteTimes,
} from '../../market/bars.js';
import type { Sessions } from '../../market/calendar/sessions.js';
import type { Grid } from '../../market/session-grid.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';

/**
 * Adds a flat bar without volume for each span of regular hours that no bar touches. `before` is the series' last
 * bar in earlier pieces; without one, nothing precedes the first bar. No span that ends after `until` is filled.
 */
export function fillBars(
  bars: BarBatch,
  before: BarBatch | undefined,
  sessions: Sessions,
  grid: Grid,
  { until, isResampled }: { until: number; isResampled: boolean },
): BarBatch {
  const all = before ? joinBars(bars, [before, bars]) : bars;
  const { time, minutes } = all;
  if (time.length === 0) return bars;
  const dayOf = (at: number): number => sessions.dayOfBar(at, minutes);
  // A source's bar may reach into the next span. A resampled one ends with its own, even where that is cut short.
  const reach = isResampled ? 0 : (minutes - 1) * MINUTE_MS;
  const missing: number[] = [];
  for (let day = dayOf(time[0]), last = dayOf(time.at(-1)!); day <= last; day += DAY_MS) {
    if (minutes === DAILY) {
      if (sessions.owesBars(day) && time[firstAtOrAfter(time, day)] !== day) missing.push(day);
      continue;
    }
    // The piece that held the earlier bar has filled its day.
    if (before && day === dayOf(time[0])) continue;
    const { hours } = sessions.on(day);
    const hasBars = hours.some(({ open, close }) => time[firstAtOrAfter(time, open)] < close);
    for (const { open, close } of hasBars || sessions.owesBars(day) ? hours : []) {
      for (let at = open; at < close; at = grid.end) {
        const start = grid.moveTo(at);
        const next = firstAtOrAfter(time, start);
        const isTouched = time[next] < grid.end || time[next - 1] + reach >= start;
        if (next > 0 && !isTouched && grid.end <= until && missing.at(-1) !== start) missing.push(start);
      }
    }
  }

  const times = uniteTimes([time, Float64Array.from(missing)]);
  const filled = barsFromColumns(all, times, (name) => {
    const { fill } = VALUE_FACTS[name];
    const carried = { 'last-close': all.close, unchanged: all[name], zero: undefined }[fill];
    return spread(time, all[name], times, carried);
  });
  return sliceBars(filled, before ? 1 : 0, times.length);
}

/** Lays a column over more times. Each added time takes what `carried` has for the bar before, or else 0. */
function spread(
  time: Float64Array,
  values: Float64Array,
  times: Float64Array,
  carried: Float64Array | undefined,
): Float64Array {
  const column = new Float64Array(times.length);
  for (let at = 0, row = -1; at < times.length; at++) {
    if (time[row + 1] === times[at]) column[at] = values[++row];
    else if (carried) column[at] = carried[row];
  }
  return column;
}
