import fc from 'fast-check';
import { expect, test } from 'vitest';
import { firstAtOrAfter, newBarBatch, sliceBars } from '../../../src/market/bars.js';
import { Calendars } from '../../../src/market/calendar/calendar.js';
import { Sessions } from '../../../src/market/calendar/sessions.js';
import { clockOfSymbol } from '../../../src/market/symbol-clock.js';
import { isoInstant } from '../../../src/market/time.js';
import { cutsFor, moveCuts, seriesToResample } from '../../../src/operators/export/plan-resampling.js';
import { shapeBars } from '../../../src/operators/export/shape-bars.js';
import { MINUTE_MS } from '../../../src/runtime/durations.js';

/** Bar n opens at n, and has a volume of 1. */
function barsAt(symbol, times, minutes = 1) {
  const bars = newBarBatch({ symbol, minutes }, times.length);
  times.forEach((time, n) => {
    bars.time[n] = new Date(time).getTime();
    [bars.open[n], bars.high[n], bars.low[n], bars.close[n], bars.volume[n]] = [n, n + 2, n - 1, n + 1, 1];
  });
  return bars;
}
const resample = (bars, minutes) =>
  shapeBars(bars, { resample: minutes }, { clock: clockOfSymbol(bars.symbol, {}) });
const rowsOf = ({ bars }) =>
  Array.from(bars.time, (time, n) => [
    isoInstant(time),
    bars.open[n],
    bars.high[n],
    bars.low[n],
    bars.close[n],
    bars.volume[n],
  ]);

test('an NSE hour starts at 09:15, and an unknown volume makes its sum unknown', () => {
  const bars = barsAt(
    'A.NSE',
    ['03:45', '04:00', '04:44', '04:45', '04:46'].map((time) => `2024-01-02T${time}Z`),
  );
  bars.volume[4] = NaN;
  expect(rowsOf(resample(bars, 60))).toEqual([
    ['2024-01-02T03:45:00Z', 0, 4, -1, 3, 3],
    ['2024-01-02T04:45:00Z', 3, 6, 2, 5, NaN],
  ]);
});

test.each([
  ['winter', 'A.US', 60, '2024-03-08T15:29Z', '2024-03-08T14:30:00Z'],
  ['summer', 'A.US', 120, '2024-03-11T15:29Z', '2024-03-11T13:30:00Z'],
  ['early trading', 'A.US', 60, '2024-03-08T14:29Z', '2024-03-08T13:30:00Z'],
  ['a length that does not divide the day', 'A.US', 7, '2024-03-12T13:43Z', '2024-03-12T13:37:00Z'],
  ['just after local midnight', 'A.US', 60, '2024-03-08T05:10Z', '2024-03-08T05:00:00Z'],
  ['late trading after midnight in UTC', 'A.US', 1440, '2024-03-09T00:59Z', '2024-03-08T00:00:00Z'],
  ['the end of a day of 25 hours', 'A.US', 1440, '2024-11-04T04:59Z', '2024-11-03T00:00:00Z'],
  ['an open before midnight in UTC', 'A.AU', 1440, '2024-01-01T23:00Z', '2024-01-02T00:00:00Z'],
  ['no exchange', 'BTC/USDT', 240, '2024-01-01T07:59Z', '2024-01-01T04:00:00Z'],
])('alignment: %s', (_, symbol, minutes, time, expected) => {
  expect(rowsOf(resample(barsAt(symbol, [time]), minutes))[0][0]).toBe(expected);
});

test('source bars that reach across a boundary are counted', () => {
  const hours = (minute) =>
    barsAt(
      'A.US',
      [14, 15, 16].map((hour) => `2024-01-02T${hour}:${minute}Z`),
      60,
    );
  expect([resample(hours('30'), 120).straddling, resample(hours('00'), 120).straddling]).toEqual([0, 2]);
});

test('the result does not depend on where pieces were cut', () => {
  const start = Date.UTC(2024, 10, 1);
  const times = fc
    .uniqueArray(fc.nat(6000), { minLength: 1, maxLength: 300, size: 'max' })
    .map((all) => all.sort((a, b) => a - b).map((n) => start + n * MINUTE_MS));
  const property = fc.property(
    times,
    times,
    fc.constantFrom(5, 7, 60, 500, 1440),
    (barTimes, cuts, minutes) => {
      const bars = barsAt('A.US', barTimes);
      const pieces = [start - 1, ...cuts].map((from, n) => ({
        symbol: 'A.US',
        minutes: 1,
        from,
        to: cuts[n] ?? start * 2,
        rows: 1,
        blocks: [],
      }));
      const parts = moveCuts(pieces, cutsFor({ resample: minutes }, 1, clockOfSymbol('A.US', {}))).map(
        ({ from, to }) => sliceBars(bars, firstAtOrAfter(bars.time, from), firstAtOrAfter(bars.time, to)),
      );
      expect(parts.flatMap((part) => rowsOf(resample(part, minutes)))).toEqual(
        rowsOf(resample(bars, minutes)),
      );
    },
  );
  fc.assert(property, { seed: 3, numRuns: 30 });
});

test.each(['A.FOREX', 'A.CME', 'A.US', 'A.CC'])(
  'the filled bars of %s do not depend on the cuts',
  (symbol) => {
    const [clock, sessions] = [clockOfSymbol(symbol, {}), Sessions.of(symbol, Calendars.of())];
    // Over a weekend, Christmas and the days after it.
    const start = Date.parse('2023-12-21T00:00Z');
    const times = (most) =>
      fc
        .uniqueArray(fc.noBias(fc.nat(400)), { minLength: 1, maxLength: most, size: 'max' })
        .map((all) => all.sort((a, b) => a - b).map((n) => start + n * 30 * MINUTE_MS));
    const shapes = fc.record({
      resample: fc.constantFrom(undefined, 60, 90, 240, 720, 1440),
      session: fc.constantFrom('all', 'regular'),
      fill: fc.constant(true),
    });
    const property = fc.property(times(300), times(12), shapes, (barTimes, cuts, shape) => {
      const bars = barsAt(symbol, barTimes, 30);
      const froms = [barTimes[0], ...cuts.filter((cut) => cut > barTimes[0])];
      const pieces = froms.map((from, n) => ({ from, to: froms[n + 1] ?? Infinity, rows: 1, blocks: [] }));
      let before;
      const rows = moveCuts(pieces, cutsFor(shape, 30, clock, sessions)).flatMap(({ from, to }) => {
        const part = sliceBars(bars, firstAtOrAfter(bars.time, from), firstAtOrAfter(bars.time, to));
        const shaped = shapeBars(part, shape, { clock, sessions, before });
        const { length } = shaped.bars.time;
        if (length > 0) before = sliceBars(shaped.bars, length - 1, length);
        return rowsOf(shaped);
      });
      expect(rows).toEqual(rowsOf(shapeBars(bars, shape, { clock, sessions })));
    });
    fc.assert(property, { seed: 4, numRuns: 200 });
  },
);

test('each symbol is resampled from its shortest bars that fit, or refused', () => {
  const series = [
    ['A', 2],
    ['A', 5],
    ['A', 15],
    ['B', 1],
  ].map(([symbol, minutes]) => ({ symbol, minutes }));
  const warnings = [];
  const run = { warn: (problem) => warnings.push(problem) };
  expect(seriesToResample(run, series, 15)).toEqual([series[1], series[3]]);
  expect(warnings).toEqual([{ source: 'A', message: expect.stringContaining('Resampled its 5m bars') }]);
  expect(() => seriesToResample(run, series, 7)).toThrow('7m is not a multiple of the 2m bars of A');
});
