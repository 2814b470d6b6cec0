import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { BAR_VALUES } from '../../src/market/bar-values.js';
import { newBarBatch } from '../../src/market/bars.js';
import { withBars } from '../../src/store/bars/bar-store.js';
import { Database } from '../../src/store/postgres/connection.js';
import { createCompactLayout } from '../support/create-compact.js';
import { newDatabase } from '../support/database.js';

const START = Date.UTC(2024, 0, 2, 23, 50);

async function compactStore() {
  const db = await newDatabase();
  const database = new Database(db.url);
  onTestFinished(() => database.close());
  if (process.env.TEST_LAYOUT !== 'compact') await database.transaction(createCompactLayout);
  const write = (symbol, rows, onConflict = 'keep') => {
    const bars = newBarBatch({ symbol, minutes: 1 }, rows.length);
    rows.forEach((row, at) =>
      ['time', ...BAR_VALUES.slice(0, 5)].forEach((name, index) => (bars[name][at] = row[index])),
    );
    return withBars(database, (each) =>
      each.bars.write([[{ bars }]], { onConflict, origin: { run: 1, author: 1 } }),
    );
  };
  const read = async (symbol) => {
    const [bars] = await withBars(database, async (each) => each.bars.read(await each.bars.series([symbol])));
    return Array.from(bars.time, (time, at) => [
      time,
      ...BAR_VALUES.slice(0, 5).map((name) => bars[name][at]),
    ]);
  };
  return { db, write, read };
}

test('any double, null volume and stamp comes back bit for bit, from the store and from the view', async () => {
  const { db, write, read } = await compactStore();
  const cents = fc.integer().map((units) => units / 100);
  const any = fc.oneof(cents, fc.double({ noNaN: true }), fc.constant(-0));
  const kinds = fc.tuple(
    fc.constantFrom(0, 123),
    fc.constantFrom(cents, any),
    fc.constantFrom(fc.nat(), fc.constant(NaN), fc.oneof(any, fc.constant(NaN))),
  );
  const series = kinds.chain(([late, price, volume]) =>
    fc
      .array(fc.tuple(price, price, price, price, volume), { minLength: 1, maxLength: 20, size: 'max' })
      .map((rows) => rows.map((row, at) => [START + at * 60_000 + late, ...row])),
  );
  for (const [index, rows] of fc.sample(series, { seed: 1, numRuns: 40 }).entries()) {
    // The second write adds to days that the first began.
    for (const parity of [0, 1].slice(0, rows.length))
      await write(
        `S${index}`,
        rows.filter((_, at) => at % 2 === parity),
      );
    expect(await read(`S${index}`)).toEqual(rows);
    const viewed = await db.rows(
      'select ts, open, high, low, close, volume from minute_bars where symbol = $1 order by ts',
      [`S${index}`],
    );
    expect(viewed.map((row) => Object.values(row).map((value) => Number(value ?? NaN)))).toEqual(rows);
  }
});

test('writers that add to one day, and overwrite in it, at once lose nothing', async () => {
  const { write, read } = await compactStore();
  const bar = (minute, price) => [START - 3_600_000 + minute * 60_000, price, price, price, price, 1];
  await Promise.all([0, 1, 2, 3, 4, 5].map((minute) => write('A', [bar(minute, 1)])));
  await Promise.all([0, 2, 4, 6, 8].map((minute) => write('A', [bar(minute, 2)], 'update')));
  expect(await read('A')).toEqual([0, 1, 2, 3, 4, 5, 6, 8].map((minute) => bar(minute, 2 - (minute % 2))));
});
