// Some loops name each value for speed, and the compact layout has fixed columns. These fail if the table outgrows them.
import { expect, test } from 'vitest';
import { BAR_VALUES, INTRADAY_VALUES, VALUE_FACTS } from '../../src/market/bar-values.js';
import { agrees, barsFromColumns, copyBar, DAILY, newBarBatch } from '../../src/market/bars.js';
import { barsOfRows } from '../../src/market/layer-bars.js';
import { ROW_WIDTH } from '../../src/market/rows.js';
import { BAR_TABLES } from '../../src/store/bars/bar-tables.js';
import { DayDecoder, encodeDay, mostBytesOfDay } from '../../src/store/bars/day-format.js';

/** One bar, each of whose values is the number of its slot. */
const oneBar = (minutes = DAILY) =>
  barsFromColumns({ symbol: 'ABCD', minutes }, Float64Array.of(0), (name) =>
    Float64Array.of(VALUE_FACTS[name].slot),
  );

test('every table starts with the five values that COPY writes out', () => {
  for (const { values } of BAR_TABLES)
    expect(values.slice(0, 5)).toEqual(['open', 'high', 'low', 'close', 'volume']);
});

test('a copy of a bar has every value', () => {
  const copy = newBarBatch(oneBar(), 1);
  copyBar(oneBar(), 0, copy, 0);
  expect(copy).toEqual(oneBar());
});

test('a parsed row gives every value', () => {
  const row = Float64Array.from({ length: ROW_WIDTH }, (_, slot) => slot);
  expect(barsOfRows(oneBar(), row).bars).toEqual(oneBar());
});

test.each(BAR_VALUES)('a bar disagrees by another %s, and by none unless that is an extra', (name) => {
  const withValue = (value) => ({ ...oneBar(), [name]: Float64Array.of(value) });
  expect(agrees(oneBar(), 0, oneBar(), 0)).toBe(true);
  expect(agrees(withValue(99), 0, oneBar(), 0)).toBe(false);
  expect(agrees(withValue(NaN), 0, oneBar(), 0)).toBe(VALUE_FACTS[name].isExtra);
  expect(agrees(oneBar(), 0, withValue(NaN), 0)).toBe(false);
});

test('a compact day keeps every value of a minute bar', () => {
  const [bar, decoder] = [oneBar(1), new DayDecoder()];
  const view = new DataView(new ArrayBuffer(mostBytesOfDay(bar.symbol, 1)));
  encodeDay(view, 0, bar);
  decoder.decode(view, 0);
  for (const name of INTRADAY_VALUES) expect([name, decoder.bars[name][0]]).toEqual([name, bar[name][0]]);
});
