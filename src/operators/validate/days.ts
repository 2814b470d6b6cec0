import { isoDay } from '../../market/time.js';
import type { Observation } from './rules.js';

/** The sums of one day at the exchange, over its bars with positive prices. */
export interface Day {
  date: number;
  /** The times of its first and last bars. */
  first: number;
  last: number;
  bars: number;
  open: number;
  high: number;
  low: number;
  close: number;
  adjustedClose: number;
  volume: number;
  sumOfCloses: number;
  /** Bars whose high is not that of the bar before. */
  changes: number;
  /** Bars that start before the one before has ended, and the first of them. */
  overlaps: number;
  firstOverlap: number;
}

const DAYS_EACH_SIDE = 10;

/** The days on both sides of those from `first` to `last`. */
export function daysAround(days: Day[], first: number, last: number = first): Day[] {
  return [
    ...days.slice(Math.max(0, first - DAYS_EACH_SIDE), first),
    ...days.slice(last + 1, last + 1 + DAYS_EACH_SIDE),
  ];
}

/** The median, or NaN of no days. */
export function usual(days: Day[], measure: (day: Day) => number): number {
  return days.map(measure).sort((a, b) => a - b)[days.length >> 1] ?? NaN;
}

export const spreadOf = ({ high, low }: Day): number => Math.log(high / low);

/** How far the close usually moves in a day, around this one. */
export function usualMove(days: Day[], index: number): number {
  const near = daysAround(days, index);
  const moves = near.slice(1).map(({ close }, at) => Math.abs(Math.log(close / near[at].close)));
  return moves.sort((a, b) => a - b)[(moves.length >> 1) - 1] ?? 0;
}

/** The first and last index of each run of days that pass the test. */
export function runsOf(
  days: Day[],
  test: (day: Day, index: number) => boolean,
): [first: number, last: number][] {
  const runs: [number, number][] = [];
  days.forEach((day, index) => {
    if (!test(day, index)) return;
    const run = runs.at(-1);
    if (run?.[1] === index - 1) run[1] = index;
    else runs.push([index, index]);
  });
  return runs;
}

/** An observation's place, for whole days. */
export function overDays(first: Day, last: Day = first): Omit<Observation, 'message'> {
  return { time: first.first, until: last.last > first.first ? last.last : undefined, barFrom: first.first };
}

export function nameDays(first: Day, last: Day = first): string {
  return first === last ? `on ${isoDay(first.date)}` : `from ${isoDay(first.date)} to ${isoDay(last.date)}`;
}
