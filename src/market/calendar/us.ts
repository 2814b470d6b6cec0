import { DAY_MS, HOUR_MS } from '../../runtime/durations.js';
import { parseHours } from './hours.js';
import { type DatedRule, datedRules, type Schedule } from './schedule.js';

const [SUNDAY, MONDAY, TUESDAY, WEDNESDAY, THURSDAY, SATURDAY] = [0, 1, 2, 3, 4, 6];

export const US: Schedule = {
  rules: datedRules({
    'first-day': '1990-01-01',
    'last-day': '2028-12-31',
    'regular 09:30-16:00': '1990-01-01',
    closed: [
      // Days of mourning for presidents.
      '1994-04-27 2004-06-11 2007-01-02 2018-12-05 2025-01-09',
      // The September 11 attacks, and Hurricane Sandy.
      '2001-09-11 2001-09-12 2001-09-13 2001-09-14 2012-10-29 2012-10-30',
    ].join(' '),
    '09:30-13:00': '1996-07-05 1997-12-26 1999-12-31 2002-07-05 2003-12-26',
  }),
  rulesOfYear(year) {
    const hours = parseHours(year < 1993 ? '09:30-14:00' : '09:30-13:00');
    return [
      ...holidays(year).map((day): DatedRule => ({ kind: 'closed', day })),
      ...halfDays(year).map((day): DatedRule => ({ kind: 'open', hours, day })),
    ];
  },
  // Late trading runs four hours past the close: to 20:00, or 17:00 on a half day.
  extend: (open, close) => [Math.min(open, 4 * HOUR_MS), Math.min(close + 4 * HOUR_MS, DAY_MS)],
};

function holidays(year: number): number[] {
  const newYear = date(year, 1, 1);
  return [
    // A Saturday's holiday is not moved back into the old year.
    weekday(newYear) === SATURDAY ? newYear : observed(newYear),
    ...(year >= 1998 ? [firstFrom(date(year, 1, 15), MONDAY)] : []), // Martin Luther King Jr. Day
    firstFrom(date(year, 2, 15), MONDAY), // Washington's Birthday
    easter(year) - 2 * DAY_MS,
    firstFrom(date(year, 5, 25), MONDAY), // Memorial Day
    ...(year >= 2022 ? [observed(date(year, 6, 19))] : []), // Juneteenth
    observed(date(year, 7, 4)),
    firstFrom(date(year, 9, 1), MONDAY), // Labor Day
    thanksgiving(year),
    observed(date(year, 12, 25)),
  ];
}

function halfDays(year: number): number[] {
  const [julyThird, christmasEve] = [date(year, 7, 3), date(year, 12, 24)];
  const julyWeekdays = year < 1995 ? [] : [MONDAY, TUESDAY, THURSDAY, ...(year >= 2013 ? [WEDNESDAY] : [])];
  return [
    ...(julyWeekdays.includes(weekday(julyThird)) ? [julyThird] : []),
    ...(year >= 1992 ? [thanksgiving(year) + DAY_MS] : []),
    ...(weekday(christmasEve) >= MONDAY && weekday(christmasEve) <= THURSDAY ? [christmasEve] : []),
  ];
}

function thanksgiving(year: number): number {
  return firstFrom(date(year, 11, 22), THURSDAY);
}

/** The Sunday after the Gregorian calendar's spring full moon. */
function easter(year: number): number {
  const [cycle, century] = [year % 19, Math.floor(year / 100)];
  const drift = century - Math.floor(century / 4) - Math.floor((8 * century + 13) / 25);
  const moon = (19 * cycle + 15 + drift) % 30;
  const daysAfterEquinox = moon === 29 || (moon === 28 && cycle > 10) ? moon - 1 : moon;
  return firstFrom(date(year, 3, 22 + daysAfterEquinox), SUNDAY);
}

function observed(day: number): number {
  return weekday(day) === SATURDAY ? day - DAY_MS : weekday(day) === SUNDAY ? day + DAY_MS : day;
}

function firstFrom(day: number, wanted: number): number {
  return day + ((wanted - weekday(day) + 7) % 7) * DAY_MS;
}

function weekday(day: number): number {
  return new Date(day).getUTCDay();
}

function date(year: number, month: number, day: number): number {
  return Date.UTC(year, month - 1, day);
}
