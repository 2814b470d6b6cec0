import { expect, test } from 'vitest';
import { nseBars, storedBars } from '../support/bars.js';
import { contentsOf, doubled, setUp, UPDATE } from './history-support.js';

const BARS = nseBars(20);
const TABLES =
  'minute_bars intraday_bars daily_bars splits dividends instruments indexes_components index_memberships feed_fetches'.split(
    ' ',
  );
const RENAME = ['rename', 'A.NSE', 'B.NSE'];

async function withSymbol() {
  const scene = await setUp();
  await scene.load('A', BARS);
  await scene.db.rows(`
    insert into intraday_bars values ('A.NSE', 5, '2017-01-02 03:45Z', 1, 2, 1, 2, null);
    insert into daily_bars values ('A.NSE', '2017-01-02', 1, 2, 1, 2, 5, 1.5);
    insert into instruments (symbol, name) values ('A.NSE', 'A Ltd'), ('I.INDX', 'An index');
    insert into indexes (symbol) values ('I.INDX');
    insert into indexes_components values ('I.INDX', 'A.NSE', 0.5);
    insert into index_memberships values ('I.INDX', 'A.NSE', '2016-01-04', null, 'observed'), ('I.INDX', 'A.NSE', null, '2015-01-05', 'vendor');
    insert into splits values ('A.NSE', '2018-01-02', 2, 1);
    insert into dividends (symbol, ex_date, amount) values ('A.NSE', '2018-02-01', 0.1);
    insert into feed_fetches (feed, symbol, fetched_at, outcome, covered)
      values ('minute', 'A.NSE', now(), 'complete', '{[2017-01-01,2017-02-01)}'), ('splits', 'A.NSE', now(), 'complete', '{}')`);
  return { ...scene, state: (tables = TABLES) => contentsOf(scene.db, tables) };
}

const renamed = (state) => JSON.parse(JSON.stringify(state).replaceAll('A.NSE', 'B.NSE'));

test('everything moves, a repeat changes nothing, and the undo can be undone', async () => {
  const { run, state } = await withSymbol();
  const before = await state();
  const rename = await run(...RENAME);
  expect(rename).toMatchObject({ code: 0, rows: { moved: 22, conflicting: 0 }, problems: '' });
  expect(await state()).toEqual(renamed(before));
  expect(await run(...RENAME)).toMatchObject({ code: 0, rows: { moved: 0 } });

  const undo = await run('undo', rename.run);
  expect(undo.rows).toEqual({ removed: 22, restored: 22, kept: 0 });
  expect(await state()).toEqual(before);
  await run('undo', undo.run);
  // An undo makes the ranges that it touches due again.
  const ledger = {
    feed_fetches: [expect.stringContaining('minute,B.NSE'), expect.stringContaining('splits,B.NSE')],
  };
  expect(await state()).toEqual({ ...renamed(before), ...ledger });
  await run('undo', rename.run);
  expect(await state(TABLES.slice(0, -1))).toEqual({ ...before, feed_fetches: undefined });
});

test(
  'what the new symbol has with other values stays under both, with a warning',
  { tags: 'slow' },
  async () => {
    const { db, run, load, state } = await withSymbol();
    await load('B', [...doubled(BARS.slice(0, 3)), BARS[3]]);
    await db.rows(`insert into instruments (symbol, name) values ('B.NSE', 'B Ltd');
    insert into index_memberships values ('I.INDX', 'B.NSE', '2020-01-06', null, 'observed');
    insert into splits values ('B.NSE', '2018-01-02', 3, 1);
    insert into dividends (symbol, ex_date, amount) values ('B.NSE', '2018-02-01', 0.2)`);
    const before = await state();
    const rename = await run(...RENAME);
    expect(rename).toMatchObject({
      rows: { moved: 19, conflicting: 3 },
      tables: {
        splits: { conflicting: 1 },
        dividends: { conflicting: 1 },
        index_memberships: { moved: 1, conflicting: 1 },
      },
      warnings: { length: 4 },
    });
    expect(await storedBars(db, 'A.NSE')).toEqual(BARS.slice(0, 3));
    expect(await db.one(`select name from instruments where symbol = 'B.NSE'`)).toBe('B Ltd');

    const forced = await run(...RENAME, ...UPDATE);
    expect(forced.rows).toEqual({ moved: 3, conflicting: 0 });
    expect(await storedBars(db, 'B.NSE')).toEqual(BARS);
    for (const { run: id } of [forced, rename]) await run('undo', id);
    expect(await state()).toEqual(before);
  },
);

test("after an undo the new symbol's ledger claims nothing, even if a sync has touched it", async () => {
  const { db, run, state } = await withSymbol();
  const before = await state();
  const rename = await run(...RENAME);
  await db.rows(`update feed_fetches set fetched_at = now()`);
  await run('undo', rename.run);
  expect(await state()).toEqual(before);
});

test('undoing a rename a second time does not move the rows of a later one', { tags: 'slow' }, async () => {
  const { run, state } = await withSymbol();
  const first = await run(...RENAME);
  await run('undo', first.run);
  await run(...RENAME);
  const before = await state();
  expect(await run('undo', first.run)).toMatchObject({ code: 0 });
  expect(await state()).toEqual(before);
});

test("an instrument moves although the user's table has a key and a generated column of its own", async () => {
  const { db, run, state } = await withSymbol();
  await db.rows(`alter table instruments add id integer generated always as identity unique, add serial_id serial unique,
    add lowered text generated always as (lower(symbol)) stored`);
  const before = await state();
  const rename = await run(...RENAME);
  expect(rename).toMatchObject({ code: 0 });
  expect(await db.rows(`select lowered from instruments where name = 'A Ltd'`)).toEqual([
    { lowered: 'b.nse' },
  ]);
  await run('undo', rename.run);
  expect(await state()).toEqual(before);
});

test('a symbol without bars is renamed, again without an error, and the way back is named', async () => {
  const { db, run } = await setUp();
  await db.rows(`insert into splits values ('A.NSE', '2018-01-02', 2, 1)`);
  expect((await run(...RENAME)).text).toContain('barhaul undo 1');
  expect(await run(...RENAME)).toMatchObject({ code: 0 });
  expect((await run('undo', 1)).text).toContain('1 row of other tables');
  expect(await db.one('select symbol from splits')).toBe('A.NSE');
});

test('an unknown symbol, an index and the same symbol twice are refused', async () => {
  const { run } = await withSymbol();
  for (const pair of [
    ['X.NSE', 'B.NSE'],
    ['A.NSE', 'I.INDX'],
    ['A.NSE', 'A.NSE'],
  ])
    expect(await run('rename', ...pair)).toMatchObject({ code: 2 });
});
