import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DAILY } from '../../src/market/bars.js';
import { BUILT_IN, Calendars } from '../../src/market/calendar/calendar.js';
import { Sessions } from '../../src/market/calendar/sessions.js';
import { dayFromIso, isoDay } from '../../src/market/time.js';
import { DAY_MS } from '../../src/runtime/durations.js';

const sessionsOf = (exchange) => Sessions.of(`A.${exchange}`, Calendars.of());
const [FIRST, LAST] = ['2007-12-01', '2028-02-01'].map(dayFromIso);
/** Santiago's clock changes at midnight, and it has no calendar. */
const MARKETS = [...BUILT_IN.keys(), 'CC', 'SN', 'UNKNOWN'];

test.each(MARKETS)('the trading days of %s follow one another, and each holds its hours', (exchange) => {
  const sessions = sessionsOf(exchange);
  const faulty = [];
  for (let day = FIRST; day < LAST; day += DAY_MS) {
    const { start, end } = sessions.spanOf(day, 1);
    const isSound =
      start < end &&
      end === sessions.spanOf(day + DAY_MS, 1).start &&
      [start, end - 1].every((instant) => sessions.dayOf(instant) === day) &&
      sessions.on(day).hours.every(({ open, close }) => start <= open && open < close && close <= end) &&
      sessions.closeOf(day) <= end;
    if (!isSound) faulty.push(isoDay(day));
  }
  expect(faulty).toEqual([]);
});

test.each(MARKETS)('any time at %s lies in the span of its trading day', (exchange) => {
  const sessions = sessionsOf(exchange);
  fc.assert(
    fc.property(
      fc.noBias(fc.integer({ min: FIRST, max: LAST })),
      fc.constantFrom(1, 60, DAILY),
      (time, minutes) => {
        const { start, end } = sessions.spanOf(sessions.dayOfBar(time, minutes), minutes);
        return start <= time && time < end;
      },
    ),
    { seed: 1, numRuns: 3000 },
  );
});

test.each([
  ['CME', '2024-01-07T21:59Z', '2024-01-07'],
  ['CME', '2024-01-07T22:00Z', '2024-01-08'],
  ['CME', '2024-01-08T22:59Z', '2024-01-08'],
  ['CME', '2024-01-08T23:00Z', '2024-01-09'],
  ['FOREX', '2024-01-05T22:00Z', '2024-01-05'],
  ['FOREX', '2024-01-07T21:00Z', '2024-01-08'],
  ['FOREX', '2024-07-08T21:00Z', '2024-07-09'],
  ['NSE', '2024-01-07T18:30Z', '2024-01-08'],
  ['CC', '2024-01-06T23:59Z', '2024-01-06'],
])('at %s, %s counts to %s', (exchange, time, day) => {
  expect(isoDay(sessionsOf(exchange).dayOf(Date.parse(time)))).toBe(day);
});

test.each([
  ['a weekday', 'US', '2024-03-28', true, true],
  ['a holiday', 'US', '2024-03-29', false, false],
  ['a special session', 'NSE', '2024-11-01', false, false],
  ['a weekday past the calendar', 'NSE', '2040-03-07', true, false],
  ['a weekday without a calendar', 'IR', '2024-03-29', true, false],
  ['a Saturday without a calendar', 'IR', '2024-03-30', false, false],
  ['a Saturday of crypto', 'CC', '2024-03-30', true, true],
])('whether %s expects bars, and owes them', (_, exchange, date, expects, owes) => {
  const [sessions, day] = [sessionsOf(exchange), dayFromIso(date)];
  expect([sessions.expectsBars(day), sessions.owesBars(day)]).toEqual([expects, owes]);
});
