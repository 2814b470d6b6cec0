import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import fc from 'fast-check';
import { readParquet } from 'parquet-wasm';
import { expect, test } from 'vitest';
import { codeText } from '../../src/market/columns.js';
import { DAY_MS } from '../../src/runtime/durations.js';
import { newFolder } from '../support/folder.js';
import { duck, write } from './support.js';

const columns = ['text', 'instant', 'day', 'integer', 'double'].map((type) => ({ name: `a_${type}`, type }));
const orNull = (values) => fc.oneof(values, fc.constant(NaN));
const poolOf = (values) => fc.array(values, { minLength: 1, maxLength: 40 });

/** Each column cycles through a few values, or through as many as `spread` makes of them. */
const batch = fc
  .record({
    length: fc.constantFrom(1, 2, 7, 8, 9, 300, 8200),
    spread: fc.constantFrom(1, 3, 70, 100_000),
    text: poolOf(fc.string({ unit: 'grapheme' })),
    instant: poolOf(orNull(fc.integer({ min: -4e12, max: 4e12 }))),
    day: poolOf(orNull(fc.integer({ min: -40_000, max: 40_000 }))),
    integer: poolOf(orNull(fc.integer({ min: -(2 ** 50), max: 2 ** 50 }))),
    double: poolOf(orNull(fc.double())),
  })
  .map(({ length, spread, text, ...pools }) => {
    const numbers = Object.entries(pools).map(([type, pool]) => [
      `a_${type}`,
      Float64Array.from(
        { length },
        (_, row) => (pool[row % pool.length] - (row % spread)) * (type === 'day' ? DAY_MS : 1),
      ),
    ]);
    return {
      length,
      columns: { a_text: codeText(length, (row) => text[row % text.length]), ...Object.fromEntries(numbers) },
    };
  });

const plain = (value) => (typeof value === 'string' ? value : Number(value ?? NaN));

test('DuckDB and Arrow read the values that were written, and the ranges hide no row', async () => {
  const file = join(newFolder().path, 'rows.parquet');
  for (const batches of fc.sample(fc.array(batch, { minLength: 1, maxLength: 3 }), {
    seed: 5,
    numRuns: 12,
  })) {
    await write({ out: [file] }, batches, { columns });
    const [rows, table] = [
      await duck(`from '${file}'`),
      tableFromIPC(readParquet(readFileSync(file)).intoIPCStream()),
    ];
    const expected = columns.map(({ name }) =>
      batches.flatMap(({ columns: { [name]: column } }) =>
        column.codes ? Array.from(column.codes, (code) => column.values[code]) : [...column],
      ),
    );
    expected.forEach((values, index) => {
      for (const found of [rows.map((row) => row[index]), [...table.getChildAt(index)]]) {
        expect(found.length).toBe(values.length);
        expect(found.findIndex((value, row) => !Object.is(plain(value), values[row]))).toBe(-1);
      }
    });
    const extremes = columns
      .slice(0, 4)
      .flatMap(({ name }) =>
        ['min', 'max'].map(
          (end) =>
            `(select ${end}(${name}) is null from copy) or exists (from '${file}' where ${name} = (select ${end}(${name}) from copy))`,
        ),
      );
    expect(await duck(`create table copy as from '${file}'; select ${extremes}`)).toEqual([
      extremes.map(() => true),
    ]);
  }
}, 60_000);
