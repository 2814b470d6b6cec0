import { expect, test } from 'vitest';
import { barhaulJson } from '../../support/cli.js';
import { newDatabase } from '../../support/database.js';
import { event } from './support.js';

const store = (db, input, ...args) =>
  barhaulJson(['windows', '-', '--out', 'db', '--workers', '1', ...args], { db, input });
const barsIn = async (db, table = 'minute_bars') =>
  (await db.rows(`select open, high, low, close, volume from ${table} order by 1`)).map(Object.values);

test(
  'a later run completes a partial window, but a shorter input does not undo it',
  { tags: 'slow' },
  async () => {
    const db = await newDatabase();
    const ticks = [
      event('A', 0, 1),
      event('A', 60_000, 2),
      event('A', 61_000, 4),
      event('A', 62_000, 3),
      event('A', 120_000, 5),
    ];
    expect((await store(db, ticks.slice(0, 2).join(''))).bars).toMatchObject({ inserted: 2 });
    // More ticks than the stored window has, but not the one that it was made from.
    expect((await store(db, ticks.slice(2, 4).join(''))).bars).toMatchObject({ conflicting: 1 });
    expect((await store(db, ticks.join(''))).bars).toEqual({
      inserted: 1,
      updated: 1,
      unchanged: 1,
      conflicting: 0,
    });
    expect((await store(db, ticks.slice(0, 3).join(''))).bars).toMatchObject({ updated: 0, conflicting: 1 });
    expect(await barsIn(db)).toEqual([
      [1, 1, 1, 1, 1],
      [2, 4, 2, 3, 3],
      [5, 5, 5, 5, 1],
    ]);
  },
);

test(
  "a vendor's bar stays until --on-conflict update, even in place of a partial window",
  { tags: 'slow' },
  async () => {
    const db = await newDatabase();
    await store(db, event('A', 0, 1), '--window', '5m');
    await db.rows('update intraday_bars set high = 9 where minutes = 5');
    const input = event('A', 0, 1) + event('A', 1, 2);
    expect((await store(db, input, '--window', '5m')).warnings[0].message).toContain('--on-conflict update');
    expect(await barsIn(db, 'intraday_bars')).toEqual([[1, 9, 1, 1, 1]]);
    await store(db, input, '--window', '5m', '--on-conflict', 'update');
    expect(await barsIn(db, 'intraday_bars')).toEqual([[1, 2, 1, 2, 2]]);
  },
);

test(
  'one simulated tick far down a file stops the load, unless it is allowed',
  { tags: 'slow' },
  async () => {
    const db = await newDatabase();
    const real = Array.from({ length: 3000 }, (_, ms) => event('A', ms, 1, null)).join('');
    const input = `${real}${event('A', 5000, 2, null, { source: 'simulated' })}oops\n`;
    const refused = await store(db, input, '--window', '1d');
    expect(refused).toMatchObject({
      code: 1,
      errors: [{ message: expect.stringContaining('1 simulated tick') }],
    });
    expect(await barsIn(db, 'daily_bars')).toEqual([]);
    expect((await store(db, input, '--window', '1d', '--allow-simulated')).stderr).toContain(
      '1 simulated tick',
    );
    expect(await barsIn(db, 'daily_bars')).toEqual([[1, 2, 1, 2, null]]);
    expect(await db.rows('select line, raw from rejected_rows')).toEqual([{ line: 3002, raw: 'oops' }]);
  },
);
