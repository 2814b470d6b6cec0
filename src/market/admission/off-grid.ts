// Which rows lie off their series' grid. Most are live rows: the bar so far, stamped with the time of the download.
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../runtime/durations.js';
import { DAILY, intervalName, type SeriesKey } from '../bars.js';
import { WANDER_MS } from '../calendar/bar-times.js';
import { Calendars, type Session } from '../calendar/calendar.js';
import { Sessions } from '../calendar/sessions.js';
import { type Fault, invalid } from '../rows.js';
import { isoInstant } from '../time.js';
import { countTwice, hasBarAt, overlapReach } from './grids.js';

/** The bars this far around a row have a say in its fate. It spans a long weekend. */
export const GRID_CONTEXT_MS = 5 * DAY_MS;

/** Among bars on whole minutes, a stamp may be this far from its minute. */
const FEW_SECONDS_MS = 5 * SECOND_MS;
/** On each side. */
const NEIGHBOURS = 5;
/** Sessions, breaks and auctions begin at multiples of this. */
const SESSION_STEP_MS = 5 * MINUTE_MS;
const HALF_HOUR_MS = 30 * MINUTE_MS;
/** A closing auction follows the close within this time. */
const AUCTION_MS = 15 * MINUTE_MS;

const OFF_MINUTE = invalid('the time is not on a whole minute, as that of a bar is');

/** By time, what is wrong with the rows that are no bars. `times` ascend, and none comes twice. */
export function findOffGrid(series: SeriesKey, times: Float64Array): Map<number, Fault> {
  const faults = new Map<number, Fault>();
  if (series.minutes === DAILY) return faults;
  for (let row = 0; row < times.length; row++)
    if (!isOnMinute(times[row]) && isOffMinute(times, row)) faults.set(times[row], OFF_MINUTE);

  const rest = faults.size > 0 ? times.filter((time) => !faults.has(time)) : times;
  const length = series.minutes * MINUTE_MS;
  let [earlier, before] = [NaN, rest[0]];
  for (let row = 1; row < rest.length; row++) {
    const time = rest[row];
    const fault = time - before !== length && faultOfStart(series, rest, row, before, earlier);
    if (fault) faults.set(time, fault);
    else {
      earlier = before;
      before = time;
    }
  }
  return faults;
}

export function isOnMinute(time: number): boolean {
  return time === nearestMinute(time);
}

function nearestMinute(time: number): number {
  return Math.round(time / MINUTE_MS) * MINUTE_MS;
}

/** For a stamp between two minutes: whether that is more than its source's habit. */
function isOffMinute(times: Float64Array, row: number): boolean {
  const [from, to] = [Math.max(row - NEIGHBOURS, 0), Math.min(row + NEIGHBOURS + 1, times.length)];
  let whole = 0;
  for (let other = from; other < to; other++) if (isOnMinute(times[other])) whole++;
  const neighbours = to - from - 1;
  if (2 * whole < neighbours) return false;
  const minute = nearestMinute(times[row]);
  if (Math.abs(times[row] - minute) > FEW_SECONDS_MS) return true;
  if (times[row - 1] === minute || times[row + 1] === minute) return true;
  // Only a later bar can show that the one such stamp was late, and not live.
  return row === times.length - 1 && whole > 0 && whole === neighbours;
}

/** `before` and `earlier` are the last two times that were bars. */
function faultOfStart(
  series: SeriesKey,
  times: Float64Array,
  row: number,
  before: number,
  earlier: number,
): Fault | undefined {
  const { minutes } = series;
  const [time, length] = [times[row], minutes * MINUTE_MS];
  const isInside = time - before < overlapReach(minutes);
  const inside = (): Fault =>
    invalid(
      `it starts inside the ${intervalName(minutes)} bar of ${isoInstant(before)}, and no session turns there`,
    );
  if (isInside && countTwice(minutes, times, before, time)) return inside();
  if (minutes === 1) return undefined;

  const follows = (one: number, other: number): boolean =>
    Math.abs(one - other - Math.max(Math.round((one - other) / length), 1) * length) < WANDER_MS;
  // It is on the grid, begins a run of bars, or goes on with the run that an odd bar broke.
  if (follows(time, before) || follows(times[row + 1], time) || follows(time, earlier)) return undefined;
  const start = nearestMinute(time);
  const isRound = start % SESSION_STEP_MS === 0;
  if (isInside) return isRound && turnsSession(series, times, before, start) ? undefined : inside();
  if (!follows(before, earlier) || recurs(times, start)) return undefined;
  // It stands in for a bar. Bars of an odd length start at any minute of another day.
  const isNear = time - before < 2 * length;
  if (!isNear && HOUR_MS % length !== 0 && length % HOUR_MS !== 0) return undefined;
  // After a break, a session may open at any round time. Only a later bar can show that one did in mid-session.
  const isLast = isNear && row === times.length - 1;
  if (isRound && !(isLast && isMidSession(hoursAround(series, start), before, start))) return undefined;
  return invalid(`it starts between two ${intervalName(minutes)} bars, and no session turns there`);
}

/** The regular hours of an instant's day, if a calendar has them. */
function hoursAround({ symbol }: SeriesKey, instant: number): Session[] {
  const sessions = Sessions.of(symbol, Calendars.of());
  const { isKnown, hours } = sessions.on(sessions.dayOf(instant));
  return isKnown && !sessions.neverCloses ? hours : [];
}

function isMidSession(hours: Session[], before: number, start: number): boolean {
  return hours.some(({ open, close }) => open + WANDER_MS < before && start < close);
}

/** Whether the bar at `before` may be a short one that ends at `start`. */
function turnsSession(series: SeriesKey, times: Float64Array, before: number, start: number): boolean {
  if (recurs(times, start)) return true;
  const known = hoursAround(series, start);
  if (known.some(({ open, close }) => start === open || (close <= start && start <= close + AUCTION_MS)))
    return true;
  // Without a session's word, it may not cut a bar in two.
  return (
    start % HALF_HOUR_MS === 0 &&
    !isMidSession(known, before, start) &&
    !hasBarAt(times, before + series.minutes * MINUTE_MS)
  );
}

/** Whether a day nearby has a bar at the same time of day. */
function recurs(times: Float64Array, time: number): boolean {
  for (let away = DAY_MS; away < GRID_CONTEXT_MS; away += DAY_MS)
    if (hasBarAt(times, time - away) || hasBarAt(times, time + away)) return true;
  return false;
}
