import {
  datesIn,
  EASTER_MONDAY,
  fromEaster,
  GOOD_FRIDAY,
  mondaysFrom,
  movedPastWeekend,
  weekdayOnOrBefore,
} from './date-rules.js';
import { BY_RULE_FROM_2008, margins, type Schedule } from './schedule.js';

export const SYDNEY: Schedule = {
  hours: '10:00-16:00',
  // From the pre-open to the end of late trade reports.
  extend: margins(180, 180),
  dates: {
    ...BY_RULE_FROM_2008,
    // Anzac Day was made up for twice, and the Queen was mourned.
    closed: '2010-04-26 2011-04-26 2022-09-22',
    // Full days, though they were the last before Christmas and New Year.
    open: '2022-12-23 2022-12-30',
  },
  yearly: (year) => ({
    '10:00-14:10': year >= 2010 ? datesIn(year, '1224 1231').map(weekdayOnOrBefore) : [],
    closed: [
      ...movedPastWeekend(datesIn(year, '0101 0126 1225 1226')),
      ...datesIn(year, '0425'),
      ...mondaysFrom(year, '0608'),
      ...fromEaster(year, GOOD_FRIDAY, EASTER_MONDAY),
    ],
  }),
};
