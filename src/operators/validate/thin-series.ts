import { type BarTimes, WANDER_MS } from '../../market/calendar/bar-times.js';
import { HOUR_MS } from '../../runtime/durations.js';
import { sumOf } from '../../runtime/lists.js';
import { counted, withCommas } from '../../runtime/text.js';
import type { Absence } from './coverage.js';
import type { Observation } from './rules.js';

/** A range of trading hours without bars. */
export interface Hole {
  day: number;
  start: number;
  end: number;
}

/** What a series has of the days and hours that it owes. */
export interface HoleTally {
  holes: Hole[];
  daysWithBars: number;
  owedMs: number;
}

const FEWEST_HOLES = 10;
const MANY_HOLES = 50;
/** Bars in this percentage of the hours make a series liquid enough for shorter holes to matter. */
const NEARLY_FULL = 95;
const HOLES_A_DAY = 2;
/** A series that lacks a smaller share of its hours is liquid, and each hole in it counts. */
const LEAST_LACKING = 0.005;
const MISSING_SHARE = 0.15;
/** With fewer bars a day, a day without any is no surprise. */
const FEW_BARS_A_DAY = 20;
const LONGEST_QUIET_DAYS = 5;
/** A hole is more than thin trading if it is this many times as long as nine in ten of the others. */
const OUTAGE_RATIO = 20;

/** How a thin series is reported: one observation, and what thin trading does not explain. */
export interface Thinness {
  rule: 'gap' | 'missing-day';
  observation: Observation;
  outages: Hole[];
  /** Absences of up to this many days are part of the finding. */
  quietDays: number;
}

/** A series is thin if holes are its habit: several on most days, or many days without bars. */
export function judgeThinness(
  times: BarTimes,
  { holes, daysWithBars, owedMs }: HoleTally,
  absences: Absence[],
): Thinness | undefined {
  const brief = absences.filter(({ days }) => days.length <= LONGEST_QUIET_DAYS);
  const missing = sumOf(brief, ({ days }) => days.length);
  const skipsDays = brief.length >= FEWEST_HOLES && missing >= MISSING_SHARE * (missing + daysWithBars);
  const holed = new Set(holes.map(({ day }) => day)).size / daysWithBars;
  const lacking = sumOf(holes, ({ start, end }) => end - start) / owedMs;
  const skipsBars =
    lacking >= LEAST_LACKING &&
    ((holes.length >= Math.max(FEWEST_HOLES, HOLES_A_DAY * daysWithBars) && holed > 1 / 2) ||
      (holes.length >= MANY_HOLES && holed > 1 / 3));
  if (!skipsDays && !skipsBars) return undefined;
  const lengths = Float64Array.from(holes, ({ start, end }) => end - start).sort();
  const usual = lengths[Math.floor(lengths.length * 0.9)] ?? 0;
  const quietDays = skipsDays || times.count < FEW_BARS_A_DAY * daysWithBars ? LONGEST_QUIET_DAYS : 0;
  const share = Math.floor(100 * (1 - lacking));
  const longest = share >= NEARLY_FULL ? (OUTAGE_RATIO / 4) * usual : Math.max(HOUR_MS, OUTAGE_RATIO * usual);
  const parts = [
    skipsBars &&
      `bars cover ${share}% of the hours on ${counted(daysWithBars, 'day')}, with ${counted(holes.length, 'gap')}`,
    quietDays > 0 &&
      missing > 0 &&
      `there are no bars on ${withCommas(missing)} of ${counted(missing + daysWithBars, 'trading day')}`,
  ];
  const message = `Thinly traded: ${parts.filter(Boolean).join(', and ')}. Only unusually long holes are listed.`;
  return {
    rule: skipsBars ? 'gap' : 'missing-day',
    observation: {
      message,
      isOfSeries: true,
      time: times.first,
      until: times.last,
      barFrom: times.first - WANDER_MS,
    },
    outages: skipsBars ? holes.filter(({ start, end }) => end - start > longest) : holes,
    quietDays,
  };
}
