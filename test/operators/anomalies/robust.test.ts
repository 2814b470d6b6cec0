import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/market/random.js';
import { clockOfSymbol } from '../../../src/market/symbol-clock.js';
import { isoInstant, startOfDay } from '../../../src/market/time.js';
import { nseBars } from '../../support/bars.js';
import { detect } from './support.js';

const ROBUST = { method: 'robust' };
const NSE = { symbol: 'A.NSE', clock: clockOfSymbol('A.NSE', {}) };

/** 100 days with gaps overnight, busy opens, a split, and one event a day at a random minute from the second on. */
function plantedMarket(volumeSpread) {
  const random = seededRandom(11);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const events = { Price: [], Volume: [] };
  const times = nseBars(100 * 375).map(({ time }) => time);
  const splitRow = 50 * 375;
  let [price, eventAt] = [1000, 0];
  const bars = times.map((time, row) => {
    const [day, minute] = [Math.floor(row / 375), row % 375];
    if (minute === 0) eventAt = 1 + Math.floor(random() * 374);
    const busy = 1 + 2 * Math.exp(-minute / 10);
    let move = normal() * (minute === 0 ? 0.008 : 0.0008 * busy);
    let volume = 2000 * busy ** 2 * Math.exp(volumeSpread * normal()) * (row >= splitRow ? 5 : 1);
    if (minute === eventAt) {
      if (day % 2) move = (0.01 + 0.03 * random()) * (random() < 0.5 ? -1 : 1);
      else volume *= 20 + 180 * random();
      events[day % 2 ? 'Price' : 'Volume'].push(isoInstant(time));
    }
    price *= (1 + move) / (row === splitRow ? 5 : 1);
    return { time, close: Math.round(price * 20) / 20, volume: Math.round(volume) };
  });
  const splits = [{ day: startOfDay(times[splitRow]), newShares: 5, oldShares: 1 }];
  return { bars, events, series: { ...NSE, splits } };
}

// docs/anomalies.md gives these figures.
test('bars flagged, and planted events found', () => {
  const figures = {};
  for (const [market, spread] of Object.entries({ liquid: 0.5, thin: 1.5 })) {
    const { bars, events, series } = plantedMarket(spread);
    for (const method of ['threshold', 'robust']) {
      const rows = detect(bars, { method }, { series });
      const found = (type) =>
        rows.filter((row) => row.anomaly_type.includes(type) && events[type].includes(row.timestamp)).length;
      figures[`${market} ${method}`] =
        `${rows.length} flagged, ${found('Price')} price, ${found('Volume')} volume`;
    }
  }
  expect(figures).toMatchInlineSnapshot(`
    {
      "liquid robust": "95 flagged, 50 price, 45 volume",
      "liquid threshold": "14614 flagged, 50 price, 50 volume",
      "thin robust": "83 flagged, 50 price, 17 volume",
      "thin threshold": "10724 flagged, 50 price, 50 volume",
    }
  `);
});

const timesOf = (rows) => rows.map(({ timestamp }) => Date.parse(timestamp));

test('a flat or untraded history flags a leap but not a tick', () => {
  const flat = nseBars(375).map(({ time }, row) => ({
    time,
    close: row < 200 ? 1 : 1.01,
    volume: row % 50 ? 0 : 900,
  }));
  expect(detect(flat, ROBUST)).toEqual([]);
  const even = flat.map(({ time }, row) => ({
    time,
    close: row < 300 ? 1 : 1.5,
    volume: row === 150 ? 9000 : row === 140 ? 200 : 100,
  }));
  expect(timesOf(detect(even, ROBUST))).toEqual([even[150].time, even[300].time]);
});

test('a move that is ordinary at the open is an anomaly at noon', () => {
  const movedAt = (start) =>
    nseBars(750).map((bar, row) => ({
      ...bar,
      close: bar.close * (row >= start ? 1.03 : 1),
      volume: row === start ? 3e6 : bar.volume,
    }));
  expect(detect(movedAt(375), ROBUST, { series: NSE })).toEqual([]);
  expect(detect(movedAt(375), ROBUST)).toEqual([]);
  expect(detect(movedAt(540), ROBUST, { series: NSE })).toMatchObject([{ anomaly_type: 'Price+Volume' }]);
});

test('a known split is no anomaly', () => {
  const bars = nseBars(750).map((bar, row) =>
    row < 375 ? bar : { ...bar, close: bar.close / 50, volume: bar.volume * 50 },
  );
  const splits = [{ day: startOfDay(bars[375].time), newShares: 50, oldShares: 1 }];
  expect(timesOf(detect(bars, ROBUST, { series: NSE }))).toContain(bars[375].time);
  expect(detect(bars, ROBUST, { series: { ...NSE, splits } })).toEqual([]);
});

test('a burst that is routine at the close is an anomaly at noon', () => {
  const bars = nseBars(375).map(({ time }, row) => ({
    time,
    close: 100,
    volume: row === 150 || row === 374 ? 200_000 : 1000 + (row % 7) * 50,
  }));
  expect(detect(bars, ROBUST, { series: NSE }).map((row) => row.timestamp)).toEqual([
    isoInstant(bars[150].time),
  ]);
});

test('a rise from a negative price is a rise', () => {
  const bars = nseBars(2).map(({ time }, row) => ({ time, close: [-10, -5][row], volume: 1 }));
  expect(detect(bars, {})).toMatchObject([{ price_change_pct: 50 }]);
});
