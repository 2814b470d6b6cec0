import { randomUUID } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { barhaul, barhaulJson, start } from '../support/cli.js';
import { blankDatabase, query } from '../support/database.js';
import { hang, indexReply, inTurn, newEodhd } from '../support/eodhd-server.js';
import { expectStoppedAt, heldExport, loadAt, wholeAt } from '../support/reading.js';
import { ODD_SETTINGS, settingsOf, tour } from '../support/tour.js';
import { useHostedPostgres } from './support/hosted-postgres.js';

const server = useHostedPostgres();
const PATIENTLY = { timeout: 20_000 };
const LOCKS = `select from pg_locks where locktype = 'advisory'`;

async function pooledDatabase(settings) {
  const name = `test_${randomUUID().slice(0, 8)}`;
  const urlOf = (port, database = name) => `postgres://postgres@127.0.0.1:${port}/${database}`;
  await query(urlOf(server.port, 'postgres'), `create database ${name}`);
  if (settings) await query(urlOf(server.port), settingsOf(`database ${name}`, settings));
  return { url: urlOf(server.poolerPort), directly: (sql) => query(urlOf(server.port), sql) };
}

test('every command gives the same through the pooler, and leaves nothing in its sessions', async () => {
  const db = await pooledDatabase(ODD_SETTINGS);
  expect(await tour({ loader: { url: `${db.url}?schema=market` } })).toEqual(
    await tour({ loader: await blankDatabase() }),
  );
  expect(await db.directly(LOCKS)).toEqual([]);
  // PgBouncer sets the first two for each client, and the third is the database's default.
  const left = `select name from pg_settings where source = 'session' and name not in ('application_name', 'client_encoding')
    and (name, setting) <> ('transaction_isolation', 'serializable')
    union all select relname from pg_class where relpersistence = 't'`;
  for (let session = 0; session < 10; session++) expect(await query(db.url, left)).toEqual([]);
});

test('two syncs exclude each other, and a killed one frees itself', async () => {
  const db = await pooledDatabase({ idle_in_transaction_session_timeout: '2s' });
  const api = await newEodhd({ '/fundamentals/X.INDX': inTurn(hang, indexReply(['A'])) });
  const [args, options] = [['sync', '--index', 'X.INDX', '--quiet'], { db, env: api.env }];
  const states = async () => (await barhaulJson(['status'], { db })).runs.map(({ state }) => state);
  const first = start(args, options);
  await expect.poll(() => api.requests.length, PATIENTLY).toBe(1);
  for (let rival = 0; rival < 2; rival++)
    expect(await barhaul(args, options)).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('already running'),
    });
  expect(await states()).toEqual(['failed', 'failed', 'running']);
  const holders = `select backend_xmin, backend_xid from pg_stat_activity where state = 'idle in transaction'`;
  await expect
    .poll(() => db.directly(holders), PATIENTLY)
    .toEqual([{ backend_xmin: null, backend_xid: null }]);

  first.child.kill('SIGKILL');
  await first.done;
  expect(await barhaul(args, options)).toMatchObject({ code: 0, stderr: '' });
  expect(await states()).toEqual(['done', 'failed', 'failed', 'killed']);
});

test('sql points at mistakes, runs what must run alone, and cancels its own statement', async () => {
  const db = await pooledDatabase();
  expect(await barhaul(['sql', 'vacuum runs'], { db })).toMatchObject({ code: 0, stderr: 'VACUUM\n' });
  expect((await barhaul(['sql', 'select nothing'], { db })).stderr).toMatch(
    /line 1: select nothing\n\| {16}\^/,
  );
  expect(await barhaul(['sql', 'create table once (); commit; select 1; vacuum'], { db })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('VACUUM cannot run'),
  });

  const sleepers = () => db.directly(`select from pg_stat_activity where wait_event = 'PgSleep'`);
  const { child, done } = start(['sql', 'select pg_sleep(100)'], { db });
  await expect.poll(sleepers, PATIENTLY).toHaveLength(1);
  child.kill('SIGINT');
  expect(await done).toMatchObject({ code: 130 });
  await expect.poll(sleepers, PATIENTLY).toEqual([]);
});

test('a pool that is too small is named after one wait', async () => {
  const urlOf = (database) => `postgres://postgres@127.0.0.1:${server.poolerPort}/${database}`;
  const waitAtMost = (seconds) => query(urlOf('pgbouncer'), `set query_wait_timeout = ${seconds}`);
  await waitAtMost(2);
  onTestFinished(async () => void (await waitAtMost(120)));
  const api = await newEodhd({ '/fundamentals/X.INDX': indexReply(['A']) });
  const db = { url: urlOf('pool_of_one') };
  const { code, stderr } = await barhaul(['sync', '--index', 'X.INDX'], { db, env: api.env });
  expect([code, stderr]).toEqual([3, expect.stringMatching(/The database said.*pooler's connection limit/)]);
});

test('workers read one state through the pooler, and leave no snapshot', async () => {
  const db = await pooledDatabase();
  await loadAt(db, 100);
  expect(await heldExport(db, () => loadAt(db, 200), '--workers', '3')).toEqual(wholeAt(100));
  expect(await heldExport(db, () => undefined, '--workers', '8')).toEqual(wholeAt(200));
  expect(await db.directly(`select from pg_stat_activity where state = 'idle in transaction'`)).toEqual([]);
});

test('a pool of one serves readers, which fail only if the bars change', async () => {
  const [direct, db] = [`${server.port}/postgres`, `${server.poolerPort}/pool_of_one`].map((place) => ({
    url: `postgres://postgres@127.0.0.1:${place}`,
  }));
  await loadAt(direct, 100);
  expect(await heldExport(db, () => query(direct.url, 'create table unrelated as select 1'))).toEqual(
    wholeAt(100),
  );
  for (const command of ['status', 'history'])
    expect(await barhaul([command], { db })).toMatchObject({ code: 0 });
  expectStoppedAt(await heldExport(db, () => loadAt(direct, 200)), 100);
});
