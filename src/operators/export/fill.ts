import {
  type BarBatch,
  copyBar,
  DAILY,
  firstAtOrAfter,
  joinBars,
  newBarBatch,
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
  until: number,
): BarBatch {
  const all = before ? joinBars(bars, [before, bars]) : bars;
  const { time, minutes } = all;
  if (time.length === 0) return bars;
  const dayOf = (at: number): number => sessions.dayOfBar(at, minutes);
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
        const isTouched = time[next] < grid.end || time[next - 1] + (minutes - 1) * MINUTE_MS >= start;
        if (next > 0 && !isTouched && grid.end <= until && missing.at(-1) !== start) missing.push(start);
      }
    }
  }

  const times = uniteTimes([time, Float64Array.from(missing)]);
  const filled = { ...newBarBatch(all, times.length), time: times };
  for (let at = 0, row = -1; at < times.length; at++) {
    if (time[row + 1] === times[at]) copyBar(all, ++row, filled, at);
    else {
      filled.open[at] = filled.high[at] = filled.low[at] = filled.close[at] = all.close[row];
      filled.volume[at] = 0;
      filled.adjustedClose[at] = all.adjustedClose[row];
    }
  }
  return sliceBars(filled, before ? 1 : 0, times.length);
}
