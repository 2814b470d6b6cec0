import {
  ASCENSION,
  datesIn,
  EASTER_MONDAY,
  fromEaster,
  GOOD_FRIDAY,
  mondaysFrom,
  movedPastWeekend,
  weekdayOnOrBefore,
  WHIT_MONDAY,
} from './date-rules.js';
import { BY_RULE_FROM_2008, margins, type Schedule } from './schedule.js';

export const LONDON: Schedule = {
  hours: '08:00-16:30',
  extend: margins(60, 45),
  dates: {
    ...BY_RULE_FROM_2008,
    // Royal occasions, and bank holidays that were moved away from the `open` dates.
    closed: '2011-04-29 2012-06-04 2012-06-05 2020-05-08 2022-06-02 2022-06-03 2022-09-19 2023-05-08',
    open: '2012-05-28 2020-05-04 2022-05-30',
  },
  yearly: (year) => ({
    '08:00-12:30': datesIn(year, '1224 1231').map(weekdayOnOrBefore),
    closed: [
      ...movedPastWeekend(datesIn(year, '0101 1225 1226')),
      ...mondaysFrom(year, '0501 0525 0825'),
      ...fromEaster(year, GOOD_FRIDAY, EASTER_MONDAY),
    ],
  }),
};

export const XETRA: Schedule = {
  hours: '09:00-17:30',
  // Early and late trading for retail orders.
  extend: margins(60, 270),
  dates: { ...BY_RULE_FROM_2008, closed: '2017-10-31' },
  yearly: (year) => ({
    '09:00-14:00': year >= 2010 ? datesIn(year, '1230').map(weekdayOnOrBefore) : [],
    closed: [
      ...datesIn(year, '0101 0501 1224 1225 1226 1231'),
      ...fromEaster(year, GOOD_FRIDAY, EASTER_MONDAY),
      ...(year >= 2014 && year <= 2021 ? datesIn(year, '1003') : []),
      ...(year >= 2015 && year <= 2021 ? fromEaster(year, WHIT_MONDAY) : []),
    ],
  }),
};

export const EURONEXT = euronext('09:00-17:30', '09:00-14:05');
/** The same instants, on a clock an hour behind. */
export const LISBON = euronext('08:00-16:30', '08:00-13:05');

function euronext(hours: string, halfDay: string): Schedule {
  return {
    hours,
    extend: margins(105, 15),
    dates: BY_RULE_FROM_2008,
    yearly: (year) => ({
      [halfDay]: datesIn(year, '1224 1231'),
      closed: [...datesIn(year, '0101 0501 1225 1226'), ...fromEaster(year, GOOD_FRIDAY, EASTER_MONDAY)],
    }),
  };
}

export const ZURICH: Schedule = {
  hours: '09:00-17:30',
  extend: margins(60, 15),
  dates: BY_RULE_FROM_2008,
  yearly: (year) => ({
    closed: [
      ...datesIn(year, '0101 0102 0501 0801 1224 1225 1226 1231'),
      ...fromEaster(year, GOOD_FRIDAY, EASTER_MONDAY, ASCENSION, WHIT_MONDAY),
    ],
  }),
};
