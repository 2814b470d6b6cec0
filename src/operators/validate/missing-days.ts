import { isoDay } from '../../market/time.js';
import { counted } from '../../runtime/text.js';
import type { Absence, Coverage } from './coverage.js';
import type { Observation } from './rules.js';

/** A longer silence is reported even if every symbol shares it: it is as likely a lost file. */
const LONGEST_HOLIDAY = 3;
const MOST_DAYS_LISTED = 5;
/** More silences than this, of a length that holidays have, are a habit. */
const MOST_DOUBTS = 3;
const LONGEST_FESTIVAL = 7;

/** Of the series of one market, the days without a calendar on which at least two, and nearly all, have no bars. */
export function inferHolidays(market: (Coverage & { symbol: string })[]): Set<number> {
  const silent = new Map<number, Set<string>>();
  for (const { symbol, absences } of market)
    for (const { days, isInferred } of absences)
      for (const day of isInferred ? days : []) silent.set(day, (silent.get(day) ?? new Set()).add(symbol));
  const holidays = new Set<number>();
  for (const [day, { size }] of silent) {
    if (size < 2) continue;
    const listed = market.filter(({ days }) => days && days[0] <= day && day <= days[1]);
    if (size >= 0.9 * new Set(listed.map(({ symbol }) => symbol)).size) holidays.add(day);
  }
  return holidays;
}

export function isHoliday({ days, isInferred }: Absence, holidays: Set<number>): boolean {
  return isInferred && days.length <= LONGEST_HOLIDAY && days.every((day) => holidays.has(day));
}

/** One observation for each absence, but one for all that look like the holidays of an unknown calendar. */
export function describeAbsences(absences: Absence[]): Observation[] {
  const upTo = (most: number): Absence[] =>
    absences.filter(({ days, isInferred }) => isInferred && days.length <= most);
  const [short, long] = [upTo(LONGEST_HOLIDAY), upTo(LONGEST_FESTIVAL)];
  const doubtful = new Set(long.length - short.length > MOST_DOUBTS ? long : short);
  if (doubtful.size <= MOST_DOUBTS) return absences.map(describeAbsence);
  const days = [...doubtful].flatMap((absence) => absence.days);
  const latest = days.slice(-MOST_DAYS_LISTED).map(isoDay).join(', ');
  const message = `No bars on ${counted(days.length, 'day')} that no calendar covers, most recently ${latest}. They may be holidays: --exchange or --calendar tells them from lost days.`;
  return [
    { message, time: days[0], until: days.at(-1), isDay: true, isOfSeries: true },
    ...absences.filter((absence) => !doubtful.has(absence)).map(describeAbsence),
  ];
}

function describeAbsence({ days, isInferred }: Absence): Observation {
  const [time, until] = [days[0], days.at(-1)!];
  const when =
    days.length <= MOST_DAYS_LISTED
      ? days.map(isoDay).join(', ')
      : `the ${counted(days.length, 'trading day')} from ${isoDay(time)} to ${isoDay(until)}`;
  const doubt =
    isInferred && days.length <= LONGEST_HOLIDAY ? ' Without a calendar, this may be a holiday.' : '';
  return { message: `No bars on ${when}.${doubt}`, time, until, isDay: true };
}
