import { expect, test } from 'vitest';
import { holdSyncLock } from '../../src/commands/sync/sync-lock.js';
import { openDatabase } from '../../src/pipeline/database/open-database.js';
import { recordRun } from '../../src/pipeline/database/record-run.js';
import { barhaul, barhaulJson, start } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { hang, indexReply, inTurn, newEodhd } from '../support/eodhd-server.js';
import { quietRun } from '../support/quiet-run.js';

const PATIENTLY = { timeout: 20_000 };
const LOCKS = `select pid from pg_locks join pg_database on database = pg_database.oid
  where locktype = 'advisory' and granted and datname = current_database()`;

async function newRun(db) {
  const run = quietRun({ DATABASE_URL: db.url });
  return { run, database: await openDatabase(run) };
}

test('a run is recorded once, without secrets and within bounds', async () => {
  const db = await newDatabase();
  const { run, database } = await newRun(db);
  await Promise.all([recordRun(run, database, 'sync'), recordRun(run, database, 'backfill')]);
  const huge = Object.fromEntries(Array.from({ length: 9000 }, (_, n) => [n, n]));
  Object.assign(run.summary, { huge, rows: { read: 3 }, url: 'postgres://me:hunter22@127.0.0.1/x' });
  for (let n = 0; n < 500; n++) run.fail({ source: 'a\0\ud800.csv', message: 'x'.repeat(9000) });
  await run.end();
  const [row, ...others] = await db.rows('select * from runs');
  expect(others).toEqual([]);
  expect(row).toMatchObject({ command: 'sync', exit_code: 1, error_count: 500, ended_at: expect.any(Date) });
  expect(row.summary).toEqual({
    run: 1,
    symbols: { first: [], count: 0 },
    rows: { read: 3 },
    url: 'postgres://me:***@127.0.0.1/x',
  });
  expect(JSON.stringify(row).length).toBeLessThan(25_000);
});

test('the lock is taken again after its connection is lost, and ends with the run', async () => {
  const db = await newDatabase();
  const [first, second] = [await newRun(db), await newRun(db)];
  await holdSyncLock(first.run, first.database);
  const pid = await db.one(LOCKS);
  await db.rows('select pg_terminate_backend($1)', [pid]);
  await expect.poll(() => db.rows(`${LOCKS} and pid <> $1`, [pid]), PATIENTLY).toHaveLength(1);
  await expect(holdSyncLock(second.run, second.database)).rejects.toThrow(/Another sync is already running/);
  await first.run.end();
  await holdSyncLock(second.run, second.database);
  expect(first.run.warnings).toEqual([]);
});

test(
  'an overlapping sync spends nothing, and a killed one shows as killed and blocks nobody',
  { tags: 'slow' },
  async () => {
    const db = await newDatabase();
    const api = await newEodhd({ '/fundamentals/X.INDX': inTurn(hang, indexReply(['A'])) });
    const [args, options] = [['sync', '--index', 'X.INDX', '--quiet'], { db, env: api.env }];
    const states = async () => (await barhaulJson(['status'], { db })).runs.map(({ state }) => state);
    const first = start(args, options);
    await expect.poll(() => api.requests.length, PATIENTLY).toBe(1);
    const second = await barhaul(args, options);
    expect([second.code, api.requests.length]).toEqual([3, 1]);
    expect(second.stderr).toMatch(new RegExp(`already running .*process ${first.child.pid} `));
    expect(await states()).toEqual(['failed', 'running']);

    first.child.kill('SIGKILL');
    await expect.poll(() => db.rows(LOCKS), PATIENTLY).toEqual([]);
    expect(await barhaul(args, options)).toMatchObject({ code: 0, stdout: '', stderr: '' });
    expect(await states()).toEqual(['done', 'failed', 'killed']);
  },
);
