import {
  type BarBatch,
  copyBar,
  DAILY,
  filterBars,
  firstAtOrAfter,
  joinBars,
  newBarBatch,
  sliceBars,
  uniteTimes,
} from '../../market/bars.js';
import type { RegularHours } from '../../market/calendar/regular-hours.js';
import type { Grid } from '../../market/session-grid.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';

/** The intraday bars that start in regular hours, and the number of others that reach into them. */
export function inRegularHours(bars: BarBatch, hours: RegularHours): { bars: BarBatch; cut: number } {
  const { time, minutes } = bars;
  if (time.length === 0) return { bars, cut: 0 };
  const isKept = new Uint8Array(time.length);
  let cut = 0;
  for (let day = hours.dayOf(time[0]), last = hours.dayOf(time.at(-1)!); day <= last; day += DAY_MS) {
    for (const { open, close } of hours.sessionsOf(day)) {
      const first = firstAtOrAfter(time, open);
      isKept.fill(1, first, firstAtOrAfter(time, close));
      if (first > 0 && !isKept[first - 1] && time[first - 1] + (minutes - 1) * MINUTE_MS >= open) cut++;
    }
  }
  return { bars: filterBars(bars, (row) => isKept[row] === 1), cut };
}

/**
 * Adds a flat bar without volume for each span of regular hours that no bar touches. `before` is the series' last
 * bar in earlier pieces; without one, nothing precedes the first bar. No span that ends after `until` is filled.
 */
export function fillBars(
  bars: BarBatch,
  before: BarBatch | undefined,
  hours: RegularHours,
  grid: Grid,
  until: number,
): BarBatch {
  const all = before ? joinBars(bars, [before, bars]) : bars;
  const { time, minutes } = all;
  if (time.length === 0) return bars;
  const dayOf = (at: number): number => (minutes === DAILY ? at : hours.dayOf(at));
  const missing: number[] = [];
  for (let day = dayOf(time[0]), last = dayOf(time.at(-1)!); day <= last; day += DAY_MS) {
    if (minutes === DAILY) {
      if (hours.isOwed(day) && time[firstAtOrAfter(time, day)] !== day) missing.push(day);
      continue;
    }
    // The piece that held the earlier bar has filled its day.
    if (before && day === dayOf(time[0])) continue;
    const sessions = hours.sessionsOf(day);
    const hasBars = sessions.some(({ open, close }) => time[firstAtOrAfter(time, open)] < close);
    for (const { open, close } of hasBars || hours.isOwed(day) ? sessions : []) {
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
