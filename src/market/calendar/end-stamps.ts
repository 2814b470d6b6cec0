import { HOUR_MS, MINUTE_MS } from '../../runtime/durations.js';
import type { BarTimes } from './bar-times.js';
import { daysBetween, type Timetable } from './timetable.js';

const QUARTER_HOUR_MS = 15 * MINUTE_MS;

/** Whether on most days there is a bar at the close and none at the open. */
export function isStampedAtEnd(times: BarTimes, { zone, planOf }: Timetable): boolean {
  let votes = 0;
  for (const day of daysBetween(zone, times.first, times.last)) {
    const { sessions } = planOf(day);
    if (sessions.length === 0) continue;
    const [{ open }, { close }] = [sessions[0], sessions.at(-1)!];
    if (times.countIn(open - times.step + 1, open + 1) > 0) votes--;
    else if (times.countIn(open, open + times.step + 1) > 0 && times.countIn(close, close + times.step) > 0)
      votes++;
  }
  return votes > 0;
}

/** For bars of no known exchange: whether most sessions start one bar after a round time, and do not end one bar before one. */
export function startsOneBarLate(times: number[], step: number): boolean {
  if (step > QUARTER_HOUR_MS) return false;
  const isRound = (time: number): boolean =>
    time % (step < QUARTER_HOUR_MS ? QUARTER_HOUR_MS : 2 * step) === 0;
  const starts = [...times.keys()].filter((row) => row === 0 || times[row] - times[row - 1] > HOUR_MS);
  const sessions = starts.map((row, index) => [times[row], times[(starts[index + 1] ?? times.length) - 1]]);
  const late = sessions.filter(
    ([first, last]) => last - first >= HOUR_MS && isRound(first - step) && !isRound(last + step),
  );
  if (sessions.length !== 1) return late.length * 2 > sessions.length;
  // One stretch may be cut from anywhere, so it must look like a whole trading day.
  return late.some(
    ([first, last]) => isRound(last) && last - first > 3 * HOUR_MS && last - first < 12 * HOUR_MS,
  );
}
