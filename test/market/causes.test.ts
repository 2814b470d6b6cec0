import { expect, test } from 'vitest';
import { DAILY, newBarBatch } from '../../src/market/bars.js';
import { describeCause, findCauses } from '../../src/market/causes.js';
import { MINUTE, nseBars } from '../support/bars.js';

const PRICES = ['open', 'high', 'low', 'close'];
const bars = nseBars(1500);
const daily = bars.slice(0, 300).map((bar, index) => ({
  ...bar,
  time: Date.UTC(2017, 0, 2 + Math.floor(index / 5) * 7 + (index % 5)),
}));

function batchOf(rows, minutes) {
  const batch = newBarBatch({ symbol: 'A', minutes }, rows.length);
  for (const name of ['time', ...PRICES, 'volume']) batch[name].set(rows.map((row) => row[name]));
  return batch;
}

const causes = (first, second, { minutes = 1, tolerance = 0 } = {}) =>
  findCauses(batchOf(first, minutes), batchOf(second, minutes), tolerance).map(({ kind, value }) => [
    kind,
    value,
  ]);
const later = (rows, minutes) => rows.map((row) => ({ ...row, time: row.time + minutes * MINUTE }));
const priced = (rows, change) =>
  rows.map((row) => ({ ...row, ...Object.fromEntries(PRICES.map((name) => [name, change(row[name])])) }));
const toCents = (value) => Math.round(value * 100) / 100;

test.each([1, -1, 60, -330, 720, 1440, -1560])('finds a shift of %i minutes', (minutes) => {
  for (const rows of [bars, bars.slice(0, 10)])
    expect(causes(rows, later(rows, minutes))).toEqual([['shift', minutes]]);
});

test('daily bars shift by days', () => {
  expect(causes(daily, later(daily, -DAILY), { minutes: DAILY })).toEqual([['shift', -DAILY]]);
});

test('finds shifts over parts of the range', () => {
  const [winter, summer] = [bars.slice(0, 1125), bars.slice(1125)];
  expect(causes(bars, [...winter, ...later(summer, 60)])).toEqual([['shift', 60]]);
  expect(causes(bars, [...later(winter, 300), ...later(summer, 240)])).toEqual([
    ['shift', 300],
    ['shift', 240],
  ]);
});

test.each([
  [0.5, 0.5],
  [1 / 7, 0.142857],
  [100, 100],
  [0.9873, 0.9873],
])('finds the factor %f', (factor, value) => {
  expect(
    causes(
      bars,
      priced(bars, (price) => price * factor),
    ),
  ).toEqual([['price-factor', value]]);
});

test('finds a split, also in rounded prices', () => {
  const adjusted = priced(bars.slice(0, 200), (price) => toCents(price / 4)).map((row) => ({
    ...row,
    volume: row.volume * 4,
  }));
  expect(causes(bars, [...adjusted, ...bars.slice(200)])).toEqual([
    ['price-factor', 0.25],
    ['volume-factor', 4],
    ['noise', expect.closeTo(7e-5, 4)],
  ]);
});

test('finds a shift together with a factor and noise, which its value then tolerates', () => {
  const other = later(
    priced(bars, (price) => Math.fround(price / 2)),
    60,
  );
  const found = causes(bars, other);
  expect(found).toEqual([
    ['shift', 60],
    ['price-factor', 0.5],
    ['noise', expect.closeTo(5e-8, 7)],
  ]);
  expect(causes(bars, other, { tolerance: found[2][1] })).toEqual(found.slice(0, 2));
});

test('finds nothing in equal, unrelated, flat or revised series', () => {
  expect(causes(bars, bars)).toEqual([]);
  expect(causes(bars, [])).toEqual([]);
  expect(causes([], bars)).toEqual([]);
  for (let seed = 2; seed < 30; seed++)
    for (const count of [4, 20, 1500]) expect(causes(bars, nseBars(count, seed))).toEqual([]);
  const flat = priced(bars, () => 10);
  expect(causes(flat, later(flat, 60))).toEqual([]);
  expect(
    causes(
      bars,
      priced(bars, (price) => price + 50),
    ),
  ).toEqual([]);
  expect(causes(bars, bars.with(70, { ...bars[70], close: bars[70].close + 0.05 }))).toEqual([]);
});

test.each([
  ['shift', 60, '60 minutes later'],
  ['shift', -1440, '1 day earlier'],
  ['price-factor', 0.5, 'at 0.5 times the price'],
  ['volume-factor', 100, 'at 100 times the volume'],
  ['noise', 6e-8, 'off by noise, a relative 6e-8 at most'],
])('describes %s %f', (kind, value, text) => expect(describeCause({ kind, value })).toBe(text));
