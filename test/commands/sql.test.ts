import { expect, test } from 'vitest';
import { exactParser } from '../../src/store/postgres/exact-values.js';
import { barhaul, barhaulJson, start } from '../support/cli.js';
import { newDatabase } from '../support/database.js';

const SLEEPERS = `select pid from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'`;

test.each([
  [1184, '2024-01-02 09:15:00+05:30', '2024-01-02T03:45:00Z'],
  [1184, '2024-01-02 00:00:00.5-04', '2024-01-02T04:00:00.500Z'],
  [1184, 'infinity', 'infinity'],
  [1114, '2024-01-02 09:15:00', '2024-01-02T09:15:00'],
  [1016, '{{9007199254740993},{NULL}}', [[9007199254740993n], [null]]],
  [3802, '{"a": 9007199254740993, "b": 0.30000000000000004}', { a: '9007199254740993', b: 0.1 + 0.2 }],
])('type %i reads %s exactly', (type, text, value) => {
  expect(exactParser(type)(text)).toEqual(value);
});

test('JSON lines lose no digit and no column', async () => {
  const sql = `select 1 a, 2 a, 9007199254740993 b, 0.10000000000000000001 c, '2024-01-02'::date d,
    '2024-01-02 09:15:00.000001+05:30'::timestamptz t, null n`;
  const { stdout } = await barhaul(['sql', sql, '--format', 'jsonl'], { db: await newDatabase() });
  expect(stdout).toBe(
    '{"a":1,"a_2":2,"b":9007199254740993,"c":"0.10000000000000000001","d":"2024-01-02","t":"2024-01-02T03:45:00.000001Z","n":null}\n',
  );
});

test('each statement prints its own result, long or empty', async () => {
  const sql = 'create table t as select generate_series(1, 20000) n; select n m from t where false; table t';
  const { stdout, code } = await barhaul(['sql', sql, '--format', 'csv'], { db: await newDatabase() });
  expect(code).toBe(0);
  expect(stdout).toBe(`m\nn\n${Array.from({ length: 20_000 }, (_, n) => `${n + 1}\n`).join('')}`);
});

test('a mistake is pointed at, and undoes the statements before it', async () => {
  const db = await newDatabase();
  const { code, errors } = await barhaulJson(['sql', 'create table t ();\nselect nope'], { db });
  expect(code).toBe(2);
  expect(errors[0].message).toContain('line 2: select nope\n               ^');
  expect(await db.one(`select to_regclass('t')`)).toBeNull();
});

test('a transaction left open is not passed off as done', async () => {
  const { code, stderr } = await barhaul(['sql', 'begin; create table t ()'], { db: await newDatabase() });
  expect([code, stderr]).toEqual([2, expect.stringContaining('rolled back')]);
});

test('Ctrl-C cancels the statement on the server', async () => {
  const db = await newDatabase();
  const { child, done } = start(['sql', 'select pg_sleep(600)'], { db });
  await expect.poll(() => db.rows(SLEEPERS), { timeout: 60_000 }).toHaveLength(1);
  child.kill('SIGINT');
  expect((await done).code).toBe(130);
  await expect.poll(() => db.rows(SLEEPERS), { timeout: 60_000 }).toEqual([]);
});

test('a statement whose connection is lost is not sent again', async () => {
  const db = await newDatabase();
  await db.rows('create sequence tries');
  const sql = `select nextval('tries'), pg_terminate_backend(pg_backend_pid())`;
  const { code, stderr } = await barhaul(['sql', sql], { db });
  expect([code, stderr]).toEqual([3, expect.stringContaining('whether the query took effect')]);
  expect(await db.one('select last_value from tries')).toBe(1);
});
