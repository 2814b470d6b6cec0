import { expect, test } from 'vitest';
import { daily } from '../../operators/validate/support.js';
import { nseBars } from '../../support/bars.js';
import { databaseWith, reportOn } from './support.js';

const rowsOf = (symbol, bars) =>
  bars.map(({ time, ...values }) => [symbol, new Date(time).toISOString(), ...Object.values(values)].join());
const clockOf = (minute) => new Date(minute * 60_000).toISOString().slice(0, 16);

function withSpike(bars, index) {
  bars[index].volume = 5_000_000;
  return bars;
}

test('a long history is summarised without losing an extreme, a share or an anomaly', async () => {
  const bars = withSpike(nseBars(40 * 375), 375 + 102);
  const [chart] = (await reportOn({ rows: rowsOf('A.NSE', bars) })).charts;
  expect(chart).toMatchObject({ bars: 15_000, summarisedTo: '5m', zone: 'Asia/Kolkata', anomalyCount: 1 });
  const expected = Array.from({ length: 3000 }, (_, index) => {
    const own = bars.slice(index * 5, index * 5 + 5);
    const [highs, lows] = [own.map(({ high }) => high), own.map(({ low }) => low)];
    const volume = own.reduce((sum, bar) => sum + bar.volume, 0);
    return [
      own[0].time / 60_000 + 330,
      own[0].open,
      Math.max(...highs),
      Math.min(...lows),
      own[4].close,
      volume,
    ];
  });
  expect(chart.candles).toEqual(expected);
  const [{ candle, wall, type }] = chart.anomalies;
  expect([clockOf(chart.candles[candle][0]), clockOf(wall / 60_000), type]).toEqual([
    '2017-01-03T10:55',
    '2017-01-03T10:57',
    'Volume',
  ]);
});

test('more days than the budget are joined', async () => {
  const dates = Array.from({ length: 12_001 }, (_, day) =>
    new Date(day * 86_400_000).toISOString().slice(0, 10),
  );
  const [chart] = (await reportOn({ rows: daily('A.CC', dates.join(' ')) })).charts;
  expect(chart.summarisedTo).toBe('2 × 1d');
  expect(chart.candles).toHaveLength(6001);
  expect(chart.candles[1]).toEqual([2 * 1440, 100, 102, 99, 101, 20]);
});

test('--chart picks the symbols, and --from changes no verdict', { tags: 'slow' }, async () => {
  const db = await databaseWith([
    ...rowsOf('A.NSE', nseBars(750)),
    ...rowsOf('B.NSE', withSpike(nseBars(750, 2), 380)),
  ]);
  const { charts, run } = await reportOn({
    db,
    chart: ['B.NSE', 'NO.NSE'],
    selection: { from: '2017-01-03' },
  });
  expect(charts).toMatchObject([{ symbol: 'B.NSE', bars: 375, anomalies: [{ candle: 5, type: 'Volume' }] }]);
  expect(run.errors).toMatchObject([{ source: 'NO.NSE' }]);
});
