import { expect, test } from 'vitest';
import { BarTimes } from '../../../src/market/calendar/bar-times.js';
import { Calendars } from '../../../src/market/calendar/calendar.js';
import { Sessions } from '../../../src/market/calendar/sessions.js';
import { sessionsTimetable } from '../../../src/market/calendar/timetable.js';
import { checkCoverage } from '../../../src/operators/validate/coverage.js';
import { DAY_MS } from '../../../src/runtime/durations.js';
import { bars, check, daily, without } from './support.js';

const US_HOLIDAYS = /01-15|02-19|03-29|05-27|06-19/;
const weekdays = (year) =>
  Array.from({ length: 180 }, (_, index) => new Date(Date.UTC(year, 0, 2 + index)))
    .filter((date) => date.getUTCDay() % 6)
    .map((date) => date.toISOString().slice(0, 10));

test(
  'closed days name their calendar, and unknown holidays share one finding',
  { tags: 'slow' },
  async () => {
    const days = (year, silent) => without(weekdays(year), silent).join(' ');
    const { of, notesOf } = await check({
      'days.csv': [
        ...without(daily('FITS', days(2024, US_HOLIDAYS)), /04-10/),
        ...daily('ODD', days(2024, /01-10|02-07|03-06|04-17|06-05/)),
        ...daily('OLD.US', days(1961, /01-10|02-07|03-07|04-18|06-06/)),
      ],
      'hours.csv': bars('HOURS', days(2024, US_HOLIDAYS), { step: 30 }),
    });
    expect(of('FITS')).toEqual(['missing-day 2024-04-10 2024-04-10']);
    expect(of('HOURS')).toEqual([]);
    for (const symbol of ['FITS', 'HOURS']) expect(notesOf(symbol)).toContain('fit the US calendar');
    expect(of('ODD')).toEqual(['missing-day 2024-01-10 2024-06-05']);
    expect(notesOf('ODD')).not.toContain('fit the');
    expect(of('OLD.US')).toHaveLength(1);
  },
);

test('a thin series gets one finding, and its outage another', async () => {
  const thin = without(bars('THIN.US', '2025-01-06 2025-01-07 2025-01-08'), /:\d[37]:00/);
  const { findings } = await check({ 'thin.csv': without(thin, /07 1[12]:/) });
  expect(findings.map(({ message }) => message)).toEqual([
    expect.stringMatching(/^Thinly traded: bars cover 71% of the hours on 3 days/),
    expect.stringContaining('No bars for 120 minutes'),
  ]);
});

test('nothing is owed after a delisting', () => {
  const times = new BarTimes(DAY_MS);
  times.add(Float64Array.of(Date.UTC(2025, 0, 6)));
  const timetable = sessionsTimetable(Sessions.ofCalendar(Calendars.of().find('US')));
  const request = { times, timetable, window: [-Infinity, Date.UTC(2025, 1, 1)], lag: 0, now: Date.now() };
  expect(checkCoverage(request, () => {}).absences).toHaveLength(1);
  expect(checkCoverage({ ...request, isDelisted: true }, () => {}).absences).toEqual([]);
});
