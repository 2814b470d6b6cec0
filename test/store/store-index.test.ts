import { expect, test } from 'vitest';
import { openDatabase } from '../../src/pipeline/database/open-database.js';
import { parseIndexReply } from '../../src/sources/vendors/eodhd/index-reply.js';
import { storeIndex } from '../../src/store/indices/store-index.js';
import { blankDatabase } from '../support/database.js';
import { indexReply } from '../support/eodhd-server.js';
import { quietRun } from '../support/quiet-run.js';

async function setUp(sqlBefore?) {
  const db = await blankDatabase();
  if (sqlBefore) await db.rows(sqlBefore);
  const database = await openDatabase(quietRun({ DATABASE_URL: db.url }));
  const store = (day, components, { symbol = 'X.INDX', ...options } = {}) =>
    storeIndex(
      database,
      parseIndexReply(symbol, indexReply(components)),
      new Date(`2026-01-0${day}T23:00Z`),
      options,
    );
  const members = () =>
    db.one(`select string_agg(component_symbol, ' ' order by component_symbol) from indexes_components`);
  const history = (symbol) =>
    db.one(
      `select string_agg(concat(extract(day from start_date), '-', extract(day from end_date)), ' ' order by start_date)
       from index_memberships where component_symbol = $1 and source = 'observed'`,
      [symbol],
    );
  return { db, store, members, history };
}

test('records joins, departures and returns, also within a day', async () => {
  const { db, store, members, history } = await setUp();
  await store(1, [...'ABCDE']);
  await store(2, [...'ABCF']);
  await store(2, [...'ABCD']);
  await store(3, [...'ABCDE']);
  // A clock that has gone back.
  await store(1, [...'BCDE']);
  expect(await members()).toBe('B.US C.US D.US E.US');
  const histories = await Promise.all([...'ABDEF'].map((code) => history(`${code}.US`)));
  expect(histories).toEqual(['1-3', '1-', '1-', '1-2 3-', '2-2']);
  expect(await db.rows('select first_observed_at as first, last_observed_at as last from indexes')).toEqual([
    { first: new Date('2026-01-01T23:00Z'), last: new Date('2026-01-03T23:00Z') },
  ]);
});

test('updates what changed, and a null wipes only a weight', async () => {
  const { db, store } = await setUp();
  const row = { Code: 'A', Exchange: 'US' };
  const stored = () =>
    db.rows(
      'select name, type, sector, industry, weight from instruments join indexes_components on symbol = component_symbol',
    );
  await store(1, [{ ...row, Name: "O'Neil\t\\N", Sector: 'Old', Industry: 'Oil—Gas', Weight: 0.5 }]);
  await db.rows(`update instruments set type = 'ETF' where symbol = 'A.US'`);
  const { instruments } = await store(2, [{ ...row, Sector: 'New', Industry: 'NA', Weight: 0.0704 }]);
  const known = { name: "O'Neil\t\\N", type: 'ETF', sector: 'New', industry: 'Oil—Gas' };
  expect(instruments).toEqual({ inserted: [], updated: ['A.US'], unchanged: ['X.INDX'] });
  expect(await stored()).toEqual([{ ...known, weight: 0.0704 }]);
  await store(3, [row]);
  expect(await stored()).toEqual([{ ...known, weight: null }]);
});

test('a drop of over half changes nothing unless forced', async () => {
  const { db, store, members } = await setUp();
  await store(1, [...'ABCDEF']);
  await expect(store(2, [...'ABWXYZ'])).rejects.toThrow(/drops 4 of 6 members.*--force/);
  expect(await db.one('select count(*) from instruments')).toBe(7);
  await store(2, [...'ABC']);
  await store(3, ['A'], { force: true });
  expect(await members()).toBe('A.US');
});

test('an unusable component makes nobody depart whom it may stand for', async () => {
  const { store, members, history } = await setUp();
  await store(1, [...'ABCDEF']);
  const withoutCode = [...'ABCDG', { Code: null, Exchange: 'US' }];
  expect((await store(2, withoutCode)).members).toMatchObject({ joined: ['G.US'], held: ['E.US', 'F.US'] });
  expect((await store(3, [...'ABCDG', { Code: 'E' }])).members).toMatchObject({
    held: ['E.US'],
    departed: ['F.US'],
  });
  await store(4, withoutCode, { force: true });
  expect([await members(), await history('E.US')]).toEqual(['A.US B.US C.US D.US G.US', '1-4']);
});

test('indices that share stocks are stored at once', async () => {
  const { db, store } = await setUp();
  const codes = Array.from({ length: 200 }, (_, n) => `S${n}`);
  await Promise.all(
    [0, 1, 2, 3].map((n) => store(1, n % 2 ? codes : codes.toReversed(), { symbol: `I${n}.INDX` })),
  );
  expect(await db.one('select count(*) from instruments')).toBe(204);
  expect(await db.one('select count(*) from index_memberships')).toBe(800);
});

test('members of adopted tables get a history', async () => {
  const { store, history } = await setUp(`
    create type tradinginstrumenttypeenum as enum ('INDEX', 'STOCK');
    create table instruments (symbol varchar(12) primary key, name varchar(200), type tradinginstrumenttypeenum, isin text);
    create table indexes (symbol varchar(12) primary key references instruments);
    create table indexes_components (index_symbol varchar(12), component_symbol varchar(12));
    insert into indexes_components values ('X.INDX', 'A.US'), ('X.INDX', 'B.US')`);
  await store(5, ['A', 'A-VERY-LONG-CODE']);
  expect(await Promise.all(['A.US', 'B.US', 'A-VERY-LONG-CODE.US'].map(history))).toEqual([
    '5-',
    '5-5',
    '5-',
  ]);
});
