import type { BarTimes } from '../../market/calendar/bar-times.js';
import { daysBetween, type Timetable } from '../../market/calendar/timetable.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../runtime/durations.js';

const HALF_HOUR_MS = 30 * MINUTE_MS;
const SHIFTS = Array.from({ length: 28 }, (_, index) => (index + 1) * HALF_HOUR_MS).flatMap((ms) => [
  ms,
  -ms,
]);
/** The zone is judged on this much time either side of the middle bar. */
const SAMPLE_MS = 14 * DAY_MS;
const FEWEST_BARS = 5;

/**
 * Says why the time zone looks wrong, if it does. A US day read as UTC still lies within extended hours,
 * so besides counting bars outside the hours, this looks for a shift that makes the bars fit them.
 */
export function describeWrongZone(times: BarTimes, timetable: Timetable, lag: number): string | undefined {
  if (times.count < FEWEST_BARS) return undefined;
  const middle = times.at(times.count >> 1);
  const days = daysBetween(timetable.zone, middle - SAMPLE_MS, middle + SAMPLE_MS);
  const fitAt = (shift: number): Fit => measureFit(times, timetable, days, shift + lag);
  const asRead = fitAt(0);
  if (asRead.regular > 0.95) return undefined;
  const [best] = SHIFTS.map((shift) => ({ shift, ...fitAt(shift) }))
    .filter((fit) => isClearlyBetter(fit, asRead))
    .sort((a, b) => b.regular + b.allowed - a.regular - a.allowed);
  const remedy = 'The time zone is probably wrong: check --tz.';
  if (!best) return asRead.allowed < 0.5 ? `Most bars fall outside trading hours. ${remedy}` : undefined;
  const hours = Math.abs(best.shift) / HOUR_MS;
  const move = `${hours} ${hours === 1 ? 'hour' : 'hours'} ${best.shift > 0 ? 'earlier' : 'later'}`;
  return `The bars would fit trading hours if they were ${move}. ${remedy}`;
}

interface Fit {
  /** Shares of the bars. */
  regular: number;
  allowed: number;
  /** There are bars near both the open and the close. */
  fillsSession: boolean;
}

/** Regular hours are judged by their own fit; data with extended hours, by what spills out of those. */
function isClearlyBetter(fit: Fit, asRead: Fit): boolean {
  if (!(fit.allowed > 0.99 && fit.fillsSession)) return false;
  const gain = fit.regular - asRead.regular;
  return (fit.regular > 0.9 && gain > 0.05) || (fit.allowed - asRead.allowed > 0.01 && gain > -0.01);
}

function measureFit(times: BarTimes, { zone, planOf }: Timetable, days: number[], shift: number): Fit {
  const count = (from: number, to: number): number => times.countIn(from + shift, to + shift);
  const overlapping = (open: number, close: number): number => count(open - times.step + 1, close + 1);
  let [all, regular, allowed, early, late] = [0, 0, 0, 0, 0];
  for (const day of days) {
    const plan = planOf(day);
    const own = count(...zone.boundsOf(day));
    const inHours = plan.allowed ? Math.min(own, overlapping(plan.allowed.open, plan.allowed.close)) : 0;
    all += own;
    allowed += inHours;
    if (plan.sessions.length === 0) regular += inHours;
    for (const { open, close } of own > 0 ? plan.sessions : []) {
      regular += overlapping(open, close);
      early += overlapping(open, open + HALF_HOUR_MS - 1);
      late += overlapping(close - HALF_HOUR_MS + 1, close);
    }
  }
  return { regular: regular / all, allowed: allowed / all, fillsSession: early > 0 && late > 0 };
}

export const END_STAMPS_NOTE =
  'The bars seem to be stamped at their end, and are checked as such. They are stored as written, unless --stamp end is given.';
