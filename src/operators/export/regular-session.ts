import { type BarBatch, filterBars, firstAtOrAfter } from '../../market/bars.js';
import type { Sessions } from '../../market/calendar/sessions.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';

/** The intraday bars that start in regular hours, and the number of others that reach into them. */
export function inRegularHours(bars: BarBatch, sessions: Sessions): { bars: BarBatch; cut: number } {
  const { time, minutes } = bars;
  if (time.length === 0) return { bars, cut: 0 };
  const isKept = new Uint8Array(time.length);
  let cut = 0;
  for (let day = sessions.dayOf(time[0]), last = sessions.dayOf(time.at(-1)!); day <= last; day += DAY_MS) {
    for (const { open, close } of sessions.on(day).hours) {
      const first = firstAtOrAfter(time, open);
      isKept.fill(1, first, firstAtOrAfter(time, close));
      if (first > 0 && !isKept[first - 1] && time[first - 1] + (minutes - 1) * MINUTE_MS >= open) cut++;
    }
  }
  return { bars: filterBars(bars, (row) => isKept[row] === 1), cut };
}
