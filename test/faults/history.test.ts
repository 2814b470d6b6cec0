/** @module-tag slow */
import { expect, test } from 'vitest';
import { PIECE_ROWS } from '../../src/market/pieces.js';
import { commandsOn, doubled, setUp, UPDATE } from '../commands/history-support.js';
import { nseBars } from '../support/bars.js';
import { barhaulJson, start } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { expectEnd, expectRecovery, random, rounds, startLoad } from './scenario.js';
import { randomPoint, tripwire } from './tripwire.js';

/** Enough for an undo and a rename to take several transactions. */
const BARS = nseBars(Math.round(PIECE_ROWS * 1.1));

const stateOf = (db) =>
  db.one(`select count(*) || ' ' || coalesce(sum(hashtext(bars::text)), 0) || coalesce((select string_agg(symbol, ' ') from splits), '')
    from minute_bars bars`);

/** Kills a command at one of its first few writes or commits, before or after the server has it. */
async function kill(db, args) {
  const point = { write: 1 + Math.floor(random() * 4), delivered: random() < 0.5 };
  const wire = await tripwire(db, point, () => command.child.kill('SIGKILL'));
  const command = start(args.map(String), { db: wire });
  await expectEnd(command, 'SIGKILL');
  await untilIdle(db, wire);
}

async function untilIdle(db, wire) {
  wire.close();
  const locks = `select from pg_locks join pg_database on oid = database
    where datname = current_database() and (locktype = 'advisory' or relation = 'bar_history'::regclass)`;
  await expect.poll(() => db.rows(locks), { timeout: 60_000 }).toEqual([]);
}

test(
  'an undo and a rename that are killed finish when they are run again',
  async () => {
    const { db, run, load, fileOf } = await setUp();
    await db.rows(`insert into splits values ('A.NSE', '2018-01-02', 2, 1)`);
    await load('A', BARS.slice(0, 5000));
    const [first, second] = [await stateOf(db), fileOf('A', doubled(BARS))];
    let renamed;
    for (let round = 0; round < rounds(1, 20); round++) {
      const { run: id } = await run('backfill', second, ...UPDATE);
      const loaded = await stateOf(db);
      const rename = ['rename', 'A.NSE', 'B.NSE'];
      if (!renamed) {
        const undisturbed = await run(...rename);
        renamed = await stateOf(db);
        await run('undo', undisturbed.run);
      }
      await kill(db, rename);
      const again = await run(...rename);
      expect(again).toMatchObject({ code: 0, problems: '' });
      expect(await stateOf(db)).toBe(renamed);
      for (const each of [again.run, again.run - 1]) await run('undo', each);
      expect(await stateOf(db)).toBe(loaded);

      await kill(db, ['undo', id]);
      expect(await run('undo', id)).toMatchObject({ code: 0, problems: '' });
      expect(await stateOf(db)).toBe(first);
    }
  },
  rounds(180_000, 1_800_000),
);

test('a killed load is undone as far as it got, and then loads in full', async () => {
  for (let round = 0; round < rounds(1, 25); round++) {
    const db = await newDatabase();
    const point = round === 0 ? { commit: 3, delivered: true } : randomPoint();
    const wire = await tripwire(db, point, () => load.child.kill('SIGKILL'));
    const load = startLoad(wire);
    await expectEnd(load, 'SIGKILL');
    await untilIdle(db, wire);
    const removed = await db.one('select count(*) from minute_bars');
    expect(await commandsOn(db)('undo', 1)).toMatchObject({ code: 0, rows: { removed, kept: 0 } });
    expect(await db.one('select count(*) from minute_bars')).toBe(0);
    await expectRecovery(db);
  }
});

test('two loads overwrite the same bars at once, and undoing both gives the first state', async () => {
  const { db, run, load, fileOf } = await setUp();
  const bars = BARS.slice(0, rounds(20_000, BARS.length));
  await load('A', bars.slice(0, -3000));
  const first = await stateOf(db);
  const files = [doubled(bars), doubled(doubled(bars))].map((each) => fileOf('A', each));
  for (let round = 0; round < rounds(1, 15); round++) {
    const loads = await Promise.all(files.map((file) => barhaulJson(['backfill', file, ...UPDATE], { db })));
    expect(loads).toMatchObject([{ code: 0 }, { code: 0 }]);
    // Either may lie on top, here or there, so the first is undone again for what it had to keep.
    for (const { run: id } of [...loads, loads[0]]) await run('undo', id);
    expect(await stateOf(db)).toBe(first);
  }
});

test('an undo and a rename beside a running load lose no bar, and all three can be taken back', async () => {
  const bars = BARS.slice(0, rounds(20_000, BARS.length));
  for (let round = 0; round < rounds(1, 15); round++) {
    const { db, run, load, fileOf } = await setUp();
    await load('A', bars.slice(0, 5000));
    await load('B', bars.slice(0, 5000));
    const first = await stateOf(db);
    const files = ['A', 'B'].map((code) => fileOf(code, bars.slice(5000)));
    const loading = run('backfill', ...files);
    const started = `select from bar_sources where run = 3`;
    await expect.poll(() => db.rows(started), { timeout: 60_000, interval: 5 }).not.toEqual([]);
    const all = await Promise.all([run('undo', 1), run('rename', 'B.NSE', 'C.NSE'), loading]);
    expect(all).toMatchObject([{ code: 0, rows: { removed: 5000 } }, { code: 0 }, { code: 0 }]);
    const last = await run('rename', 'B.NSE', 'C.NSE');
    expect(await db.rows('select symbol, count(*) from minute_bars group by 1 order by 1')).toEqual([
      { symbol: 'A.NSE', count: bars.length - 5000 },
      { symbol: 'C.NSE', count: bars.length },
    ]);
    for (const { run: id } of [last, ...all]) if (id) await run('undo', id);
    expect(await stateOf(db)).toBe(first);
  }
});
