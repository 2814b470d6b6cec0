import { HOUR_MS } from '../../../runtime/durations.js';
import { usHalfDays, usHolidays } from './america.js';
import { datesIn, movedPastWeekend } from './date-rules.js';
import { BY_RULE_FROM_2008, type Schedule } from './schedule.js';

export const FOREX: Schedule = {
  zone: 'America/New_York',
  hours: '00:00-17:00',
  eveningOpen: '17:00',
  // Brokers begin and end the week at slightly different times.
  extend: () => [-9 * HOUR_MS, 18 * HOUR_MS],
  dates: BY_RULE_FROM_2008,
  // Nothing closes the market, but many brokers pause.
  yearly: (year) => ({
    '00:00-12:00': datesIn(year, '1224 1231'),
    '03:00-17:00': datesIn(year, '0102 1226'),
    'special 00:00-17:00': movedPastWeekend(datesIn(year, '0101 1225')),
  }),
};

export const CME: Schedule = {
  hours: '00:00-16:00',
  eveningOpen: '17:00',
  // From the pre-open to the later close of earlier years.
  extend: () => [-8 * HOUR_MS, 16.5 * HOUR_MS],
  dates: { ...BY_RULE_FROM_2008, 'special 00:00-16:00': '2012-10-29 2012-10-30 2018-12-05 2025-01-09' },
  // On most US holidays some products trade for a while, and the day has no settlement.
  yearly: (year) => ({
    '00:00-12:00': usHalfDays(year),
    'special 00:00-16:00': usHolidays(year),
    closed: datesIn(year, '0101 1225'),
  }),
};
