// A series has one grid, or its trading would count twice. All times here ascend, and none comes twice.
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { DAILY, firstAtOrAfter, holdsTime } from '../bars.js';
import { WANDER_MS } from '../calendar/bar-times.js';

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

/** Whether two overlapping bars each have a run of their own. Where a session turns, one run ends as the other begins. */
export function areOnTwoGrids(minutes: number, times: Float64Array, one: number, other: number): boolean {
  const bothGoOn = (step: number): boolean => hasBarAt(times, one + step) && hasBarAt(times, other + step);
  return minutes > 1 && (bothGoOn(minutes * MINUTE_MS) || bothGoOn(-minutes * MINUTE_MS));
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
