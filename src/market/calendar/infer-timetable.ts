import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { weekdayOf } from '../time.js';
import { Zone } from '../zone.js';
import type { BarTimes, Span } from './bar-times.js';
import { ANY_TIME, daysBetween, type Timetable } from './timetable.js';

const DAY_MINUTES = DAY_MS / MINUTE_MS;
/** A minute is a trading minute if this share of days, or all but one of them, has a bar in it. */
const USUAL_SHARE = 0.8;
/** Fewer days cannot show that a hole comes every day. */
const FEWEST_DAYS_FOR_A_BREAK = 3;
/** An hour with this many holes a day is thin trading, like that before the open, if others are dense. */
const HOLES_IN_A_THIN_HOUR = 2;
const FEWEST_DENSE_MINUTES = 240;
/** Times in UTC hide their market's summer time. One of these usually brings it back. */
const OTHER_CLOCKS = ['America/New_York', 'Europe/Berlin', 'Australia/Sydney'];

/** A local day with bars. Spans are minutes of the day. */
interface SeenDay {
  day: number;
  covered: Span[];
  /** The part of the day between the series' first and last bars. */
  known: Span;
}

/** Works out from a series' own bars on which weekdays, and at what hours, it trades. */
export function inferTimetable(times: BarTimes, zones: Zone[]): Timetable {
  const { zone, seen, counts } = zones
    .map((each) => survey(times, each))
    .reduce((best, other) => (other.sharpness > best.sharpness * 1.001 ? other : best));
  const weekdays = usualWeekdays(seen);
  const reach = reachByWeekday(seen, counts);
  const hours = times.step === DAY_MS ? [[0, DAY_MINUTES]] : usualHours(seen, counts, reach);
  return {
    zone,
    planOf(day) {
      const [from, to] = reach[weekdayOf(day)];
      const instant = (minute: number): number => zone.firstInstantOf(day + minute * MINUTE_MS);
      const sessions = (weekdays[weekdayOf(day)] ? hours : [])
        .map(([open, close]) => ({
          open: instant(Math.max(open, from)),
          close: instant(Math.min(close, to)),
        }))
        .filter(({ open, close }) => open < close);
      // A series too thin to show its hours still owes a bar on each of its weekdays.
      const isThin = hours.length === 0 && weekdays[weekdayOf(day)];
      return { sessions, allowed: ANY_TIME, isInferred: true, owesABar: isThin };
    },
  };
}

/** The zones to try for a market whose own is not known. */
export function likelyZones(first: Zone): Zone[] {
  return [first, ...OTHER_CLOCKS.map((name) => Zone.named(name))];
}

function survey(
  times: BarTimes,
  zone: Zone,
): { zone: Zone; seen: SeenDay[]; counts: number[]; sharpness: number } {
  const seen: SeenDay[] = [];
  for (const day of times.count > 0 ? daysBetween(zone, times.first, times.last) : []) {
    const [start, end] = zone.boundsOf(day);
    if (times.countIn(start, end) === 0) continue;
    const minuteOf = (instant: number): number => Math.round((zone.wallTime(instant) - day) / MINUTE_MS);
    const edges = [start, ...times.holesIn(start, end).flat(), end].map(minuteOf);
    const covered = edges.flatMap((from, at): Span[] =>
      at % 2 === 0 && from < edges[at + 1] ? [[from, edges[at + 1]]] : [],
    );
    const known: Span = [
      minuteOf(Math.max(start, times.first)),
      minuteOf(Math.min(end, times.last + times.step)),
    ];
    if (covered.length > 0) seen.push({ day, covered, known });
  }
  const counts = countByMinute(seen.flatMap(({ covered }) => covered));
  return { zone, seen, counts, sharpness: counts.reduce((sum, count) => sum + count * count, 0) };
}

function countByMinute(spans: Span[]): number[] {
  const changes = new Array<number>(DAY_MINUTES + 1).fill(0);
  for (const [from, to] of spans) {
    if (from >= to) continue;
    changes[Math.max(from, 0)]++;
    changes[Math.min(to, DAY_MINUTES)]--;
  }
  let count = 0;
  return changes.slice(0, DAY_MINUTES).map((change) => (count += change));
}

/** Monday to Friday, unless weeks of bars say otherwise; a day of the weekend if it mostly has bars. */
function usualWeekdays(seen: SeenDay[]): boolean[] {
  const counts = new Array<number>(7).fill(0);
  for (const { day } of seen) counts[weekdayOf(day)]++;
  const most = Math.max(...counts);
  return counts.map((count, weekday) =>
    weekday % 6 === 0 ? count > 0 && count >= most / 2 : most < 4 || count >= most / 4,
  );
}

/** A market that trades through midnight has short days at the ends of its week. */
function reachByWeekday(seen: SeenDay[], counts: number[]): Span[] {
  const tradesAtMidnight = Math.min(counts[0], counts[DAY_MINUTES - 1]) > seen.length / 4;
  const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];
  return Array.from({ length: 7 }, (_, weekday): Span => {
    const own = seen.filter(({ day }) => weekdayOf(day) === weekday);
    const isMidweek = weekday >= 2 && weekday <= 4;
    if (!tradesAtMidnight || isMidweek || own.length === 0) return [0, DAY_MINUTES];
    return [
      -median(own.map(({ covered }) => -covered[0][0])),
      median(own.map(({ covered }) => covered.at(-1)![1])),
    ];
  });
}

function usualHours(seen: SeenDay[], counts: number[], reach: Span[]): Span[] {
  const chances = countByMinute(
    seen.map(({ day, known }): Span => {
      const [from, to] = reach[weekdayOf(day)];
      return [Math.max(known[0], from), Math.min(known[1], to)];
    }),
  );
  const usual = [...counts.keys()].filter(
    (minute) => counts[minute] >= Math.max(Math.min(USUAL_SHARE * chances[minute], chances[minute] - 1), 1),
  );
  const holes = new Array<number>(24).fill(0);
  for (const { covered } of seen) for (const [, end] of covered.slice(0, -1)) holes[Math.floor(end / 60)]++;
  const dense = usual.filter(
    (minute) => holes[Math.floor(minute / 60)] < HOLES_IN_A_THIN_HOUR * chances[minute],
  );
  const hours: Span[] = [];
  for (const minute of dense.length >= FEWEST_DENSE_MINUTES ? dense : usual) {
    const last = hours.at(-1);
    if (last && (minute === last[1] || seen.length < FEWEST_DAYS_FOR_A_BREAK)) last[1] = minute + 1;
    else hours.push([minute, minute + 1]);
  }
  return hours;
}
