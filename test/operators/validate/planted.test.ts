import { expect, test } from 'vitest';
import { limitValues } from '../../../src/commands/validate/limit-flag.js';
import { BAR_VALUES } from '../../../src/market/bar-values.js';
import { filterBars, newBarBatch, sliceBars } from '../../../src/market/bars.js';
import { seededRandom } from '../../../src/market/random.js';
import { Zone } from '../../../src/market/zone.js';
import { sidesOfSplits, warnOfAdjustedPrices } from '../../../src/operators/export/adjusted-already.js';
import { thresholdsWith } from '../../../src/operators/validate/thresholds.js';
import { ValueRules } from '../../../src/operators/validate/value-rules.js';
import { check, daily } from './support.js';

const [DAY, START, UTC] = [86_400_000, Date.UTC(2024, 0, 1), Zone.named('UTC')];
const PRICES = ['open', 'high', 'low', 'close'];
const KINDS = {
  liquid: { minutes: 1, days: 15, perDay: 390, traded: 1, move: 0.0006 },
  thin: { minutes: 1, days: 15, perDay: 390, traded: 0.08, move: 0.002 },
  daily: { minutes: 1440, days: 250, perDay: 1, traded: 1, move: 0.01 },
};

/** A random walk with fat tails and overnight gaps, whose volume grows with its moves. */
function generate({ minutes, days, perDay, traded, move }, seed) {
  const random = seededRandom(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const bars = newBarBatch({ symbol: 'A', minutes }, days * perDay);
  let [price, row] = [100, 0];
  for (let day = 0; day < days; day++) {
    price *= Math.exp(0.005 * normal());
    for (let minute = 0; minute < perDay; minute++) {
      if (random() > traded) continue;
      const burst = Math.exp(0.5 * normal());
      const open = price;
      price *= Math.exp(move * burst * normal());
      const wick = () => 1 + Math.abs(move * burst * normal()) / 2;
      const isOneTrade = random() > traded * 3;
      bars.time[row] = START + day * DAY + minute * 60_000;
      bars.open[row] = isOneTrade ? price : open;
      bars.high[row] = isOneTrade ? price : Math.max(open, price) * wick();
      bars.low[row] = isOneTrade ? price : Math.min(open, price) / wick();
      bars.close[row] = price;
      if (perDay === 1) bars.adjustedClose[row] = price;
      bars.volume[row++] = Math.round(50_000 * burst * Math.exp(0.3 * normal()));
    }
  }
  return sliceBars(bars, 0, row);
}

function findings(bars, { splits = [], limit = {}, levels = {}, cut = bars.time.length >> 1 } = {}) {
  const found = [];
  const severityOf = (rule) => levels[rule] ?? 'warning';
  const report = (rule) => severityOf(rule) !== 'off' && found.push(rule);
  const rules = new ValueRules(
    { minutes: bars.minutes, splits },
    UTC,
    thresholdsWith(limit),
    severityOf,
    report,
  );
  rules.add(sliceBars(bars, 0, cut));
  rules.add(sliceBars(bars, cut, bars.time.length));
  rules.end();
  return found;
}

const dayOf = (bars, row) => bars.time[row] - (bars.time[row] % DAY);
const rowsOn = (bars, from, to = from + DAY) =>
  [...bars.time.keys()].filter((row) => bars.time[row] >= from && bars.time[row] < to);
function scale(bars, rows, factor, names = [...PRICES, 'adjustedClose']) {
  for (const name of names) for (const row of rows) bars[name][row] *= factor;
}
const splitAt = (bars, row, factor) => scale(bars, rowsOn(bars, dayOf(bars, row), Infinity), factor);
function copyDay(bars, row) {
  const [from, to] = [rowsOn(bars, dayOf(bars, row) - DAY), rowsOn(bars, dayOf(bars, row))];
  const order = [
    ...rowsOn(bars, 0, dayOf(bars, row)),
    ...from,
    ...rowsOn(bars, dayOf(bars, to[0]) + DAY, Infinity),
  ];
  const copy = newBarBatch(bars, order.length);
  for (const name of ['time', ...BAR_VALUES]) copy[name].set(order.map((each) => bars[name][each]));
  for (let at = 0; at < from.length; at++) copy.time[to[0] + at] += DAY;
  return copy;
}

/** The rule that should speak, the fault, and in how many of 20 liquid, thin and daily series it does, as the docs say. */
const FAULTS = {
  'spike of 3%': ['spike', (bars, row) => scale(bars, [row], 1.03), [20, 20, 0]],
  'wick of 3%': ['spike', (bars, row) => scale(bars, [row], 0.97, ['low']), [20, 20, 0]],
  'spike of 10%': ['spike', (bars, row) => scale(bars, [row], 1.1), [20, 20, 19]],
  'wick of 10%': ['spike', (bars, row) => scale(bars, [row], 0.9, ['low']), [20, 20, 18]],
  'day at 0.75': ['spike', (bars, row) => scale(bars, rowsOn(bars, dayOf(bars, row)), 0.75), [20, 20, 20]],
  'zero low': ['jump', (bars, row) => scale(bars, [row], 0, ['low']), [20, 20, 20]],
  'first bar of zeros': ['zero-price', (bars) => scale(bars, [0], 0), [20, 20, 20]],
  'negative first bar': ['zero-price', (bars) => scale(bars, [0], -1), [20, 20, 20]],
  '4-for-3 split': ['split', (bars, row) => splitAt(bars, row, 3 / 4), [20, 20, 20]],
  '3-for-4 split': ['split', (bars, row) => splitAt(bars, row, 4 / 3), [20, 20, 19]],
  'copied day': ['copied-day', copyDay, [20, 20, 20]],
  'day without volume': [
    'volume',
    (bars, row) => scale(bars, rowsOn(bars, dayOf(bars, row)), 0, ['volume']),
    [20, 20, 20],
  ],
  'day of 100 times the volume': [
    'volume',
    (bars, row) => scale(bars, rowsOn(bars, dayOf(bars, row)), 100, ['volume']),
    [20, 20, 17],
  ],
  'overflowed volume': ['volume', (bars, row) => void (bars.volume[row] = 2 ** 32 - 1), [20, 20, 20]],
};
const SEEDS = Array.from({ length: 20 }, (_, index) => index + 1);
const CLEAN = Object.values(KINDS).map((kind) => SEEDS.map((seed) => generate(kind, seed)));
const copyOf = (bars) => ({
  ...bars,
  ...Object.fromEntries(['time', ...BAR_VALUES].map((name) => [name, bars[name].slice()])),
});

test('clean series raise no alarm', () => {
  expect(CLEAN.map((all) => all.flatMap((bars) => findings(bars)))).toEqual([[], [], []]);
});

test.each(Object.entries(FAULTS))('a planted %s gives one finding', (_, [rule, plant, counts]) => {
  const found = CLEAN.map(
    (all) =>
      all.filter((clean, index) => {
        const [bars, row] = [copyOf(clean), Math.floor(clean.time.length * (0.3 + index / 41))];
        return findings(plant(bars, row) ?? bars, { cut: row + (index % 3) }).join() === rule;
      }).length,
  );
  expect(found).toEqual(counts);
});

test('a gap on heavy volume and a wide range is news', () => {
  const bars = copyOf(CLEAN[2][0]);
  splitAt(bars, 100, 0.75);
  expect(findings(bars)).toEqual(['split']);
  bars.volume[100] *= 20;
  bars.high[100] *= 1.06;
  expect(findings(bars)).toEqual([]);
});

test('limits can be set, and are checked', () => {
  const bars = copyOf(CLEAN[0][0]);
  scale(bars, [500], 1.04);
  expect(findings(bars)).toEqual(['spike']);
  expect(findings(bars, { limit: limitValues('spike=5') })).toEqual([]);
  expect(findings(bars, { limit: limitValues('jump=3', { spike: 5 }) })).toEqual(['jump']);
  for (const text of ['spik=5', 'spike=0', 'spike=', 'spike'])
    expect(() => limitValues(text)).toThrow(/NAME=VALUE/);
});

test('a jump hides no rule that is more severe', () => {
  const bars = copyOf(CLEAN[0][0]);
  scale(bars, [500], 0);
  expect(findings(bars, { levels: { jump: 'off' } })).toEqual(['zero-price']);
  expect(findings(bars, { levels: { 'zero-price': 'error' } })).toEqual(['jump', 'zero-price']);
});

test('a stored split without a step is told by validate and by export, wherever pieces are cut', () => {
  const bars = copyOf(CLEAN[2][0]);
  const splits = [{ day: bars.time[100], newShares: 4, oldShares: 1 }];
  const warnings = (cut) => {
    const told = [];
    const take = warnOfAdjustedPrices({ warn: ({ message }) => told.push(message) });
    for (const part of [sliceBars(bars, 0, cut), sliceBars(bars, cut, 250)])
      take(sidesOfSplits(part, splits, UTC));
    return told;
  };
  expect(findings(bars, { splits })).toEqual(['split']);
  for (const cut of [99, 100, 101])
    expect(warnings(cut)).toEqual([expect.stringContaining('4-for-1 split of 2024-04-10')]);
  scale(bars, rowsOn(bars, bars.time[100], Infinity), 1 / 4, PRICES);
  expect([...findings(bars, { splits }), ...warnings(100)]).toEqual([]);
});

test('an adjusted close that leaps alone, and bars that overlap', () => {
  const [days, minutes] = [copyOf(CLEAN[2][0]), copyOf(CLEAN[0][0])];
  days.adjustedClose[100] *= 1.2;
  minutes.time[500] -= 30_000;
  expect([findings(days), findings(minutes)]).toEqual([['adjusted-close'], ['overlap']]);
});

test('a price locked at its limit on real volume is not stuck', () => {
  const bars = filterBars(CLEAN[0][0], (row) => row < 780);
  for (const name of PRICES) bars[name].fill(bars.close[389] * 0.95, 390);
  expect(findings(bars)).toEqual([]);
  bars.volume.fill(100, 390);
  expect(findings(bars)).toEqual(['flatline']);
});

test('bars in the future are one finding', async () => {
  const dates = [-1, 3, 4].map((days) => new Date(Date.now() + days * DAY).toISOString().slice(0, 10));
  const { of } = await check({ 'a.csv': daily('A.CC', dates.join(' ')) });
  expect(of('A.CC').filter((line) => line.startsWith('future'))).toEqual([`future ${dates[1]} ${dates[2]}`]);
});
