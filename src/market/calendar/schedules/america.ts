import { DAY_MS, HOUR_MS } from '../../../runtime/durations.js';
import { weekdayOf } from '../../time.js';
import {
  dateIn,
  datesIn,
  firstFrom,
  fromEaster,
  GOOD_FRIDAY,
  MONDAY,
  mondaysFrom,
  movedPastWeekend,
  SATURDAY,
  SUNDAY,
  THURSDAY,
  TUESDAY,
  WEDNESDAY,
} from './date-rules.js';
import { BY_RULE_FROM_2008, margins, type Schedule } from './schedule.js';

export const US: Schedule = {
  hours: '09:30-16:00',
  // Late trading runs four hours past the close: to 20:00, or 17:00 on a half day.
  extend: (open, close) => [Math.min(open, 4 * HOUR_MS), Math.min(close + 4 * HOUR_MS, DAY_MS)],
  dates: {
    ...BY_RULE_FROM_2008,
    'first-day': '1990-01-01',
    closed: [
      // Days of mourning for presidents.
      '1994-04-27 2004-06-11 2007-01-02 2018-12-05 2025-01-09',
      // The September 11 attacks, and Hurricane Sandy.
      '2001-09-11 2001-09-12 2001-09-13 2001-09-14 2012-10-29 2012-10-30',
    ],
    '09:30-13:00': '1996-07-05 1997-12-26 1999-12-31 2002-07-05 2003-12-26',
  },
  yearly: (year) => ({
    [year < 1993 ? '09:30-14:00' : '09:30-13:00']: usHalfDays(year),
    closed: usHolidays(year),
  }),
};

export const TORONTO: Schedule = {
  hours: '09:30-16:00',
  extend: margins(150, 60),
  // An outage took nearly all of this day.
  dates: { ...BY_RULE_FROM_2008, 'special 09:30-16:00': '2008-12-17' },
  yearly: (year) => ({
    '09:30-13:00': year >= 2010 ? datesIn(year, '1224') : [],
    closed: [
      ...movedPastWeekend(datesIn(year, '0101 0701 1225 1226')),
      // Family Day, Victoria Day, the Civic Holiday, Labour Day and Thanksgiving.
      ...mondaysFrom(year, '0215 0518 0801 0901 1008'),
      ...fromEaster(year, GOOD_FRIDAY),
    ],
  }),
};

export function usHolidays(year: number): number[] {
  const newYear = dateIn(year, 1, 1);
  return [
    // A Saturday's holiday is not moved back into the old year.
    weekdayOf(newYear) === SATURDAY ? newYear : observed(newYear),
    ...(year >= 1998 ? [firstFrom(dateIn(year, 1, 15), MONDAY)] : []), // Martin Luther King Jr. Day
    firstFrom(dateIn(year, 2, 15), MONDAY), // Washington's Birthday
    ...fromEaster(year, GOOD_FRIDAY),
    firstFrom(dateIn(year, 5, 25), MONDAY), // Memorial Day
    ...(year >= 2022 ? [observed(dateIn(year, 6, 19))] : []), // Juneteenth
    observed(dateIn(year, 7, 4)),
    firstFrom(dateIn(year, 9, 1), MONDAY), // Labor Day
    thanksgiving(year),
    observed(dateIn(year, 12, 25)),
  ];
}

export function usHalfDays(year: number): number[] {
  const [julyThird, christmasEve] = [dateIn(year, 7, 3), dateIn(year, 12, 24)];
  const julyWeekdays = year < 1995 ? [] : [MONDAY, TUESDAY, THURSDAY, ...(year >= 2013 ? [WEDNESDAY] : [])];
  return [
    ...(julyWeekdays.includes(weekdayOf(julyThird)) ? [julyThird] : []),
    ...(year >= 1992 ? [thanksgiving(year) + DAY_MS] : []),
    ...(weekdayOf(christmasEve) >= MONDAY && weekdayOf(christmasEve) <= THURSDAY ? [christmasEve] : []),
  ];
}

function thanksgiving(year: number): number {
  return firstFrom(dateIn(year, 11, 22), THURSDAY);
}

function observed(day: number): number {
  return weekdayOf(day) === SATURDAY ? day - DAY_MS : weekdayOf(day) === SUNDAY ? day + DAY_MS : day;
}
