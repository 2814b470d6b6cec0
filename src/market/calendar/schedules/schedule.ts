import { DAY_MS, MINUTE_MS } from '../../../runtime/durations.js';
import { dayFromIso } from '../../time.js';
import { datesIn, isWeekend } from './date-rules.js';
import { ALL_DAY, type Hours, parseHours } from './hours.js';

/** What is said of a date. */
export type Rule =
  | { kind: 'closed' | 'first-day' | 'last-day' }
  /** A trading day; without hours, the regular ones. */
  | { kind: 'open'; hours?: Hours }
  /** `special` is trading that many vendors leave out; `regular` sets the hours from this date on. */
  | { kind: 'special' | 'regular'; hours: Hours };

export type DatedRule = Rule & { day: number };

/** A built-in calendar. The keys of `dates` and `yearly` are rules as a calendar file spells them. */
export interface Schedule {
  /** Where the hours are not on the clock of the exchange table. */
  zone?: string;
  /** The regular hours, until a `regular` date changes them. */
  hours: string;
  /** A session from 00:00 in fact opens at this time on the evening before. */
  eveningOpen?: string;
  /** The wider hours around a trading day's open and close. */
  extend(open: number, close: number): [open: number, close: number];
  /** Dates as YYYY-MM-DD, with spaces between. They win over `announced` and `yearly`. */
  dates: Record<string, string | string[]>;
  /** Closed weekdays, as MMDD, where they are announced year by year. */
  announced?: Record<number, string>;
  /** What can be worked out for a year that is not announced. It applies to weekdays, and a later key wins. */
  yearly(year: number): Record<string, number[]>;
}

/** The range of a calendar that follows rules. */
export const BY_RULE_FROM_2008 = { 'first-day': '2008-01-01', 'last-day': '2099-12-31' };

/** Extended hours of so many minutes before the open and after the close. */
export function margins(before: number, after: number): Schedule['extend'] {
  return (open, close) => [
    Math.max(open - before * MINUTE_MS, 0),
    Math.min(close + after * MINUTE_MS, DAY_MS),
  ];
}

/** The `hours` cell of a calendar file. */
export function parseRule(text: string): Rule | undefined {
  const [, word, rest] = /^([a-z]*(?:[ _-]day)?)\s*(.*)$/s.exec(text.trim().toLowerCase())!;
  const kind = word.replace(/[ _]/, '-');
  if (rest === '') {
    if (kind === 'special') return { kind, hours: ALL_DAY };
    return kind === 'closed' || kind === 'open' || kind === 'first-day' || kind === 'last-day'
      ? { kind }
      : undefined;
  }
  const hours = parseHours(rest);
  if (!hours) return undefined;
  if (kind === '' || kind === 'open') return { kind: 'open', hours };
  return kind === 'special' || kind === 'regular' ? { kind, hours } : undefined;
}

export function datedRules({ dates, hours }: Schedule): DatedRule[] {
  const daysOf = (list: string | string[]): number[] =>
    [list].flat().flatMap((line) => line.split(' ').map((date) => dayFromIso(date)!));
  return [
    ...rulesOn(`regular ${hours}`, [-Infinity]),
    ...Object.entries(dates).flatMap(([text, list]) => rulesOn(text, daysOf(list))),
  ];
}

export function rulesOfYear(schedule: Schedule, year: number): DatedRule[] {
  const announced = schedule.announced?.[year];
  const table = announced ? { closed: datesIn(year, announced) } : schedule.yearly(year);
  return Object.entries(table).flatMap(([text, days]) =>
    rulesOn(
      text,
      days.filter((day) => !isWeekend(day)),
    ),
  );
}

function rulesOn(text: string, days: number[]): DatedRule[] {
  const rule = parseRule(text)!;
  return days.map((day) => ({ ...rule, day }));
}
