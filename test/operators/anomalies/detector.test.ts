import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isoInstant } from '../../../src/market/time.js';
import { AnomalyDetector } from '../../../src/operators/anomalies/detector.js';
import { anomalyRule, ruleName } from '../../../src/operators/anomalies/rule.js';
import { samplesOf } from '../../../src/operators/anomalies/samples.js';
import { MINUTE, nseBars } from '../../support/bars.js';
import { detect } from './support.js';

const barsWith = (volume) =>
  fc
    .array(
      fc.record({
        gap: fc.constantFrom(1, 1, 1, 2, 10, 1000),
        close: fc.oneof(
          { arbitrary: fc.integer({ min: 1990, max: 2010 }).map((ticks) => ticks / 20), weight: 9 },
          fc.constantFrom(0, -3, 150),
        ),
        volume: fc.oneof({ arbitrary: volume, weight: 4 }, fc.constantFrom(0, null)),
      }),
      { minLength: 1, maxLength: 120, size: 'max' },
    )
    .map((bars) => {
      let time = 0;
      return bars.map(({ gap, ...bar }) => ({ ...bar, time: (time += gap * MINUTE) }));
    });
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
const fractions = fc.double({ min: 1e-3, max: 1e9, noNaN: true });

test.each([
  [{ bars: 10 }, 'rows between 10 preceding and 1 preceding'],
  [{ ms: 10 * MINUTE }, 'range between 600000 preceding and 1 preceding'],
])('window %j equals DuckDB for any split into batches', async (window, frame) => {
  const connection = await (await DuckDBInstance.create(':memory:')).connect();
  const property = fc.asyncProperty(barsWith(fc.nat(5000)), sizes, async (bars, sizes) => {
    const values = bars.map(({ time, close, volume }) => `(${time}, '${close}'::double, ${volume}::double)`);
    const reader = await connection.runAndReadAll(`
      select * from (
        select 'A.NSE' as symbol, t as timestamp, close, volume, lag(close) over (order by t) as prev_close,
          avg(volume) over (order by t ${frame}) as avg_volume,
          coalesce((close - prev_close) / nullif(abs(prev_close), 0) * 100, 0) as price_change_pct,
          coalesce((volume - avg_volume) / nullif(avg_volume, 0) * 100, 0) as volume_change_pct,
          concat_ws('+', if(abs(price_change_pct) > 0.5, 'Price', null), if(volume_change_pct > 2, 'Volume', null)) as anomaly_type
        from (values ${values}) bars (t, close, volume))
      where anomaly_type <> '' order by timestamp`);
    const wanted = reader
      .getRowObjectsJS()
      .map((row) => ({ ...row, timestamp: isoInstant(Number(row.timestamp)) }));
    expect(detect(bars, { window }, { sizes })).toEqual(wanted);
  });
  await fc.assert(property, { seed: 5, numRuns: 40 });
});

test('fractional volumes are added from left to right', () => {
  const property = fc.property(barsWith(fc.oneof(fractions, fc.nat())), sizes, (bars, sizes) => {
    for (const { timestamp, avg_volume } of detect(bars, {}, { sizes })) {
      const before = bars.filter(({ time }) => time < Date.parse(timestamp)).slice(-10);
      const volumes = before.flatMap(({ volume }) => volume ?? []);
      expect(avg_volume).toBe(volumes.length ? volumes.reduce((a, b) => a + b) / volumes.length : null);
    }
  });
  fc.assert(property, { seed: 6, numRuns: 60 });
});

test('the robust method gives the same rows for any split into batches', () => {
  let flagged = 0;
  const windows = fc.constantFrom({ bars: 25 }, { ms: 6000 * MINUTE });
  const series = { symbol: 'A.NSE', splits: [{ day: 5 * 1440 * MINUTE, newShares: 3, oldShares: 2 }] };
  const property = fc.property(barsWith(fractions), sizes, windows, (bars, sizes, window) => {
    const rule = { method: 'robust', window, score: 1, volumePct: 10 };
    const whole = detect(bars, rule, { series });
    flagged += whole.length;
    expect(detect(bars, rule, { sizes, series })).toEqual(whole);
  });
  fc.assert(property, { seed: 7, numRuns: 60 });
  expect(flagged).toBeGreaterThan(100);
});

test('a type keeps the rows that include it', () => {
  const [bars, rule] = [nseBars(500), { pricePct: 0.05 }];
  for (const [type, part] of Object.entries({ price: 'Price', volume: 'Volume', both: '+' })) {
    const wanted = detect(bars, rule).filter((row) => row.anomaly_type.includes(part));
    expect(wanted.length).toBeGreaterThan(0);
    expect(detect(bars, { ...rule, type })).toEqual(wanted);
  }
});

test('the state is one window, and bars out of order are refused', () => {
  const detector = new AnomalyDetector(anomalyRule(), { symbol: 'A' });
  const bars = samplesOf((name) => Float64Array.from(nseBars(1000), (bar) => bar[name]));
  detector.remember(bars);
  expect(detector.save().time).toEqual([...bars.time.slice(-11)]);
  expect(() => detector.remember(bars)).toThrow('out of order');
});

test('stored rule names keep their spelling', () => {
  expect(ruleName(anomalyRule())).toBe('threshold price-pct=0.5 volume-pct=2 window=10');
  expect(ruleName(anomalyRule({ method: 'robust', window: { ms: 60 * MINUTE }, type: 'price' }))).toBe(
    'robust price-pct=0.5 volume-pct=1900 window=3600s score=10 type=price',
  );
});
