import { DAY_MS } from '../../../runtime/durations.js';
import { weekdayOf } from '../../time.js';
import { dateIn, datesIn, mondaysFrom, SUNDAY } from './date-rules.js';
import { BY_RULE_FROM_2008, margins, type Schedule } from './schedule.js';

export const TOKYO: Schedule = {
  hours: '09:00-11:00 12:30-15:00',
  extend: margins(60, 30),
  dates: {
    ...BY_RULE_FROM_2008,
    'regular 09:00-11:30 12:30-15:00': '2011-11-21',
    'regular 09:00-11:30 12:30-15:30': '2024-11-05',
    closed: [
      // The enthronement, and an outage.
      '2019-04-30 2019-05-01 2019-05-02 2019-10-22 2020-10-01',
      // Moved for the Olympic Games, away from the `open` dates.
      '2020-07-23 2020-07-24 2020-08-10 2021-07-22 2021-07-23 2021-08-09',
    ],
    open: '2020-07-20 2020-08-11 2020-10-12 2021-07-19 2021-08-11 2021-10-11',
  },
  yearly: (year) => ({ closed: [...nationalHolidays(year), ...datesIn(year, '0102 0103 1231')] }),
};

function nationalHolidays(year: number): number[] {
  const days = [
    ...datesIn(year, '0101 0211 0429 0503 0504 0505 1103 1123'),
    ...mondaysFrom(year, '0108 0715 0915 1008'),
    ...(year >= 2016 ? datesIn(year, '0811') : []), // Mountain Day
    ...(year === 2019 ? [] : datesIn(year, year < 2019 ? '1223' : '0223')), // The Emperor's birthday
    dateIn(year, 3, equinox(year, 20.8431)),
    dateIn(year, 9, equinox(year, 23.2488)),
  ];
  const nextFree = (day: number): number => (days.includes(day) ? nextFree(day + DAY_MS) : day);
  // A Sunday's holiday is made up for, and a day between two holidays is one too.
  const extended = days.filter(
    (day) => weekdayOf(day) === SUNDAY || (days.includes(day + 2 * DAY_MS) && !days.includes(day + DAY_MS)),
  );
  return [...days, ...extended.map(nextFree)];
}

/** The day of the month, from the moment in 1980. It holds until 2099. */
function equinox(year: number, dayIn1980: number): number {
  return Math.floor(dayIn1980 + 0.242194 * (year - 1980)) - Math.floor((year - 1980) / 4);
}
