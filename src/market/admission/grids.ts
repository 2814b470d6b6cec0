// A series has one grid, or its trading would count twice. All times here ascend, and none comes twice.
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { DAILY, firstAtOrAfter, holdsTime, intervalName, type SeriesKey } from '../bars.js';
import { WANDER_MS } from '../calendar/bar-times.js';
import { isoInstant } from '../time.js';

/** Two bars of this length overlap if they start less than this far apart. */
export function overlapReach(minutes: number): number {
  return minutes === DAILY ? 0 : minutes * MINUTE_MS - WANDER_MS;
}

/** Whether bars at these two times lie a whole number of bars apart. */
export function areInStep(minutes: number, one: number, other: number): boolean {
  return Number.isInteger((one - other) / (minutes * MINUTE_MS));
}

/** Whether a bar starts at this time, give or take a wandering stamp. */
export function hasBarAt(times: Float64Array, time: number): boolean {
  return times[firstAtOrAfter(times, time - WANDER_MS + 1)] < time + WANDER_MS;
}

/** Whether two overlapping bars of one source count trading twice. Otherwise the first is a short bar. */
export function countTwice(minutes: number, times: Float64Array, one: number, other: number): boolean {
  // No minute bar is a short one, but some vendors stamp each with its last trade.
  if (minutes === 1) return Math.floor(one / MINUTE_MS) === Math.floor(other / MINUTE_MS);
  if (Math.abs(one - other) < WANDER_MS) return true;
  // Where a session turns, one run of bars ends as the other begins.
  const bothGoOn = (step: number): boolean => hasBarAt(times, one + step) && hasBarAt(times, other + step);
  return bothGoOn(minutes * MINUTE_MS) || bothGoOn(-minutes * MINUTE_MS);
}

export interface Overlap {
  /** The new bar. */
  time: number;
  /** The one that was there first. */
  other: number;
}

/** Where a source's new bars overlap those `taken`. Two bars that it has both of are its own matter. */
export function findOverlaps(minutes: number, taken: Float64Array, times: Float64Array): Overlap[] {
  const reach = overlapReach(minutes);
  const overlaps: Overlap[] = [];
  let next = 0;
  for (const other of taken) {
    while (times[next] < other) next++;
    if (times[next] === other) continue;
    for (let row = next - 1; other - times[row] < reach; row--) overlaps.push({ time: times[row], other });
    for (let row = next; times[row] - other < reach; row++) overlaps.push({ time: times[row], other });
  }
  // A length that does not divide a day ends it with a short bar, and files are often cut there.
  const endsDay = ({ time, other }: Overlap): boolean =>
    DAILY % minutes !== 0 && Math.max(time, other) % DAY_MS === 0;
  return overlaps.filter((overlap) => !holdsTime(taken, overlap.time) && !endsDay(overlap));
}

/** A new bar that does not fit its series' grid. */
export interface OffGridBar {
  time: number;
  /** For rejected_rows. */
  reason: string;
  /** A sentence with the remedy. */
  message: string;
}

/** `run` stored the other bar. */
export function describeOverlap(
  { symbol, minutes }: SeriesKey,
  { time, other }: Overlap,
  run?: number,
): OffGridBar {
  const overlap = `overlaps one stored at ${isoInstant(other)}${run ? ` by run ${run}` : ''}, so its trading would count twice`;
  return {
    time,
    reason: `the bar ${overlap}`,
    message: `The ${intervalName(minutes)} bar of ${symbol} at ${isoInstant(time)} ${overlap}. Keep a series on one grid: windows --align session gives that of export --resample. For files, check --tz and --stamp, or undo the other bars.`,
  };
}
