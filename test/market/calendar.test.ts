import { expect, test } from 'vitest';
import { Calendars } from '../../src/market/calendar/calendar.js';
import { parseCalendarFile } from '../../src/market/calendar/calendar-file.js';
import { Sessions } from '../../src/market/calendar/sessions.js';
import { sessionsTimetable } from '../../src/market/calendar/timetable.js';
import { findExchange } from '../../src/market/exchanges.js';
import { dayFromIso, isoInstant } from '../../src/market/time.js';
import { DAY_MS, HOUR_MS } from '../../src/runtime/durations.js';

const builtIn = Calendars.of();
const inUtc = ({ open, close }) =>
  [open, close].map((instant) => isoInstant(instant).slice(11, 16)).join('-');

function hoursOn(exchange, date, calendars = builtIn) {
  const day = calendars.find(exchange).tradingDay(dayFromIso(date));
  return day ? `${day.special ? 'special ' : ''}${day.sessions.map(inUtc).join(' ')}` : 'closed';
}

test.each([
  ['US', '2024-03-08', '14:30-21:00'],
  ['US', '2024-03-11', '13:30-20:00'],
  ['US', '2024-03-09', 'closed'],
  ['NYSE', '2024-03-29', 'closed'],
  ['nasdaq', '2024-11-29', '14:30-18:00'],
  ['US', '1992-12-24', '14:30-19:00'],
  ['US', '2021-12-31', '14:30-21:00'],
  ['US', '2021-06-18', '13:30-20:00'],
  ['US', '2022-06-20', 'closed'],
  ['US', '2002-07-03', '13:30-20:00'],
  ['US', '2013-07-03', '13:30-17:00'],
  ['US', '2012-10-30', 'closed'],
  ['US', '2025-01-09', 'closed'],
  ['NSE', '2009-12-31', '04:25-10:00'],
  ['NSE', '2010-10-15', '03:30-10:00'],
  ['NS', '2010-10-18', '03:45-10:00'],
  ['NSE', '2017-10-19', 'special 13:00-14:00'],
  ['BSE', '2017-10-20', 'closed'],
  ['NSE', '2025-02-01', '03:45-10:00'],
  ['NSE', '2024-03-02', 'special 03:45-04:30 06:00-07:00'],
  ['NSE', '2013-11-14', '03:45-10:00'],
  ['NSE', '2013-11-15', 'closed'],
  ['NSE', '2027-01-26', 'closed'],
  ['LSE', '2022-12-23', '08:00-12:30'],
  ['LSE', '2027-12-28', 'closed'],
  ['XETRA', '2021-05-24', 'closed'],
  ['XETRA', '2022-06-06', '07:00-15:30'],
  ['AS', '2018-12-24', '08:00-13:05'],
  ['LS', '2018-12-24', '08:00-13:05'],
  ['SW', '2030-05-30', 'closed'],
  ['V', '2021-12-28', 'closed'],
  ['AU', '2024-12-24', '23:00-03:10'],
  ['AU', '2022-12-23', '23:00-05:00'],
  ['T', '2026-09-22', 'closed'],
  ['T', '2024-11-05', '00:00-02:30 03:30-06:30'],
  ['HK', '2025-01-28', '01:30-04:00'],
  ['SHE', '2024-02-09', 'closed'],
  ['KQ', '2024-11-14', '01:00-07:30'],
  ['FOREX', '2024-03-11', '21:00-21:00'],
  ['CME', '2024-01-08', '23:00-22:00'],
  ['XCME', '2024-01-08', '23:00-22:00'],
  ['CME', '2024-01-15', 'special 23:00-22:00'],
])('%s on %s is %s in UTC', (exchange, date, expected) => {
  expect(hoursOn(exchange, date)).toBe(expected);
});

test.each([
  ['US', { 1990: 253, 2001: 248, 2012: 250, 2020: 253, 2024: 252, 2025: 250 }],
  ['NSE', { 2016: 246, 2017: 247, 2019: 244, 2023: 245, 2024: 246 }],
])('trading days a year on %s', (exchange, counts) => {
  for (const [year, count] of Object.entries(counts)) {
    let found = 0;
    for (let day = Date.UTC(+year, 0); day < Date.UTC(+year + 1, 0); day += DAY_MS) {
      if (builtIn.find(exchange).tradingDay(day)?.special === false) found++;
    }
    expect([year, found]).toEqual([year, count]);
  }
});

test('extended hours, local dates and the range', () => {
  const us = builtIn.find('US');
  expect(inUtc(us.tradingDay(dayFromIso('2024-11-27')).extended)).toBe('09:00-01:00');
  expect(inUtc(us.tradingDay(dayFromIso('2024-11-29')).extended)).toBe('09:00-22:00');
  expect(us.zone.dateOf(Date.parse('2024-11-28T00:30Z'))).toBe(dayFromIso('2024-11-27'));
  expect(['1989-12-31', '2099-12-31', '2100-01-01'].map((date) => us.covers(dayFromIso(date)))).toEqual([
    false,
    true,
    false,
  ]);
});

test('other exchanges have a zone but no calendar', () => {
  expect(findExchange('lse')).toMatchObject({ zone: { name: 'Europe/London' }, opensAt: 8 * HOUR_MS });
  expect(findExchange('CC')).toMatchObject({ zone: { name: 'UTC' }, opensAt: 0 });
  expect([findExchange('INDX'), builtIn.find('IR'), builtIn.find(undefined)]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test('a file changes days, extends a range and adds a calendar', () => {
  const text = `exchange,date,hours,note
    # The rules carry on into added years.
    NYSE,2030-12-31,last-day
    US,2026-03-02,closed,storm
    US,2025-01-09,09:30-12:00
    NSE,2026-11-08,special 18:00-19:00
    IR,2026-01-01,first-day
    IR,2026-12-31,last-day
    IR,2026-01-01,regular 08:00-16:30
    IR,2026-01-01,closed`;
  const calendars = Calendars.of(structuredClone(parseCalendarFile(text, 'my.csv')));
  const expected = {
    'US 2030-04-19': 'closed',
    'US 2026-03-02': 'closed',
    'US 2025-01-09': '14:30-17:00',
    'BSE 2026-11-08': 'special 12:30-13:30',
    'IR 2026-01-01': 'closed',
    'IR 2026-07-01': '07:00-15:30',
  };
  for (const [key, hours] of Object.entries(expected))
    expect(hoursOn(...key.split(' '), calendars), key).toBe(hours);
});

test.each([
  '\ufeff"Date";"Note";"Exchange";"Hours"\r\n13.03.2026;"a;\r\nb";us;Closed\r\n;;;\r\n02.04.2026;;US;9:30 – 10:00 11:00-13:00\r\n',
  Buffer.from('\ufeffUS\t2026-03-13\tclosed\r\nUS\t2026-04-02\t09:30-10:00 11:00-13:00', 'utf16le'),
  'sep=,\rUS,3/13/2026,closed,,\rUS,4/2/2026,09:30-10:00,11:00-13:00',
  'US\t2026/03/13\tclosed\nUS\t2026-04-02 00:00:00\t09:30:00-10:00:00 11:00-13:00',
])('a re-saved file means the same (%#)', (text) => {
  const plain = 'US,2026-03-13,closed\nUS,2026-04-02,09:30-10:00 11:00-13:00';
  expect(parseCalendarFile(text, 'a')).toEqual(parseCalendarFile(plain, 'b'));
});

test.each([
  ['MARS,2026-03-02,closed', 'Unknown exchange "MARS"'],
  ['US,2026-02-30,closed', 'The date "2026-02-30"'],
  ['US,3/4/2026,closed', 'The date "3/4/2026" is unclear'],
  ['US,2026-03-03,13:00-09:30', 'Cannot read the hours'],
  ['US,2026-03-03', 'Cannot read the hours ""'],
  ['US,2026-03-02,open', 'Line 2 gives other hours'],
  ['NSE,2027-01-26,closed', '2027-01-26 is outside the NSE calendar'],
  ['IR,2026-03-02,closed', 'IR has no built-in calendar'],
  ['US,2026-03-03,closed,"note', 'A quotation mark'],
])('%s is refused with its line', (line, message) => {
  expect(() => parseCalendarFile(`# mine\nUS,2026-03-02,closed\n${line}\n`, 'my.csv')).toThrow(
    `my.csv:3: ${message}`,
  );
});

test('sessions across midnight are shared among local days', () => {
  const shares = (exchange, date, isDaily = false) =>
    sessionsTimetable(Sessions.ofCalendar(builtIn.find(exchange)))
      .planOf(dayFromIso(date), isDaily)
      .sessions.map(inUtc)
      .join(' ');
  const days = ['2024-01-05', '2024-01-06', '2024-01-07', '2024-01-08'];
  expect(days.map((date) => shares('FOREX', date))).toEqual([
    '05:00-22:00',
    '',
    '22:00-05:00',
    '05:00-05:00',
  ]);
  expect(days.map((date) => shares('FOREX', date, true))).toEqual(['22:00-22:00', '', '', '22:00-22:00']);
  expect(shares('CME', '2024-01-08')).toBe('06:00-22:00 23:00-06:00');
  expect(findExchange('FOREX').zone.name).toBe('UTC');
});
