import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, inject, onTestFinished, test } from 'vitest';
import { gatherStatus } from '../../src/commands/status/gather-status.js';
import { readBars } from '../../src/index.js';
import { Reading } from '../../src/pipeline/database/reading.js';
import { packageFile } from '../../src/runtime/package-file.js';
import { storedSymbols } from '../../src/store/bars/bar-store.js';
import { readStoredSplits } from '../../src/store/feeds/stored-splits.js';
import { commandsOn } from '../commands/history-support.js';
import { barhaulJson, environment } from '../support/cli.js';
import { newDatabase, query } from '../support/database.js';
import { newFolder } from '../support/folder.js';
import { quietRun } from '../support/quiet-run.js';
import { expectStoppedAt, heldExport, HOLDERS, loadAt, SYMBOLS, wholeAt } from '../support/reading.js';
import { settingsOf } from '../support/tour.js';

const SLOW = { tags: 'slow' };
const OTHER_LAYOUT = process.env.TEST_LAYOUT === 'compact' ? 'expand' : 'compact';
const CHANGED = /changed while it was being read/;
const SPLIT = `insert into splits (symbol, date, new_shares, old_shares) values ('H.CC', '2024-06-03', 2, 1)`;

async function setUp() {
  const db = await newDatabase();
  const command = commandsOn(db);
  const run = async (...args) => expect(await command(...args)).toMatchObject({ code: 0 });
  const endHolder = async () =>
    expect(await db.rows(`select pg_terminate_backend(pid, 5000) from (${HOLDERS}) holders`)).toHaveLength(1);
  return { db, run, command, endHolder, first: await loadAt(db, 100) };
}

const viewOf = (db) => Reading.of(quietRun({ DATABASE_URL: db.url })).view();

test.each([
  ['a load', ({ db }) => loadAt(db, 200)],
  ['an undo', ({ run, first }) => run('undo', first)],
  ['a rename', ({ run }) => run('rename', 'H.CC', 'Z.CC')],
  [
    'an edit with SQL',
    ({ db }) => db.rows(`delete from minute_bars where symbol = 'H.CC' and ts < '2024-01-03'`),
  ],
  ['a conversion', ({ run }) => run('db', OTHER_LAYOUT)],
  ['a vacuum', async ({ db }) => void (await loadAt(db, 200), await db.rows('vacuum full'))],
  ['the loss of its snapshot', ({ endHolder }) => endHolder()],
])('an export beside %s gives the bars that it began with', SLOW, async (_, change) => {
  const scene = await setUp();
  expect(await heldExport(scene.db, () => change(scene))).toEqual(wholeAt(100));
});

test.each([
  [
    'a load and a conversion',
    async ({ db, run }) => void (await loadAt(db, 200), await run('db', OTHER_LAYOUT)),
  ],
  [
    'a load, without its snapshot',
    async ({ db, endHolder }) => void (await endHolder(), await loadAt(db, 200)),
  ],
  [
    'a truncation',
    ({ db }) => db.rows(`truncate ${OTHER_LAYOUT === 'compact' ? 'minute_bars' : 'minute_days'}`),
  ],
])('an export beside %s fails', SLOW, async (_, change) => {
  const scene = await setUp();
  expectStoppedAt(await heldExport(scene.db, () => change(scene)), 100);
});

test('--as-of keeps the history that is pruned under it', SLOW, async () => {
  const { db, run, first } = await setUp();
  await loadAt(db, 200);
  const prune = () => run('db', 'prune', '--before', '2999-01-01');
  expect(await heldExport(db, prune, '--as-of', first)).toEqual(wholeAt(100));
});

test("the server's limits on transactions do not end a snapshot", SLOW, async () => {
  const { db } = await setUp();
  const limits = { idle_in_transaction_session_timeout: '1500ms' };
  if (await db.one(`select current_setting('transaction_timeout', true)`)) limits.transaction_timeout = '2s';
  const name = new URL(db.url).pathname.slice(1);
  await db.rows(settingsOf(`database ${name}`, limits));
  const outlast = async () => {
    await db.rows(`alter database ${name} reset all`);
    await new Promise((resolve) => setTimeout(resolve, 2500));
    await loadAt(db, 200);
  };
  expect(await heldExport(db, outlast)).toEqual(wholeAt(100));
});

test('what is read beside the bars has their state, cannot be written, and is watched once the snapshot is gone', async () => {
  const { db, endHolder } = await setUp();
  const view = await viewOf(db);
  await db.rows(SPLIT);
  expect(await readStoredSplits(view, SYMBOLS)).toEqual(new Map());
  await endHolder();
  await expect(storedSymbols(view)).rejects.toThrow(CHANGED);
  await db.rows('delete from splits');
  expect(await storedSymbols(view)).toEqual(SYMBOLS);
  await expect(view.query(SPLIT)).rejects.toThrow(/read-only/);
});

test('a server that will not export a snapshot is read all the same', async () => {
  const role = `role_${randomUUID().slice(0, 8)}`;
  await query(inject('serverUrl'), `create role ${role} login`);
  onTestFinished(async () => void (await query(inject('serverUrl'), `drop role ${role}`)));
  const { db } = await setUp();
  await db.rows(`grant select on all tables in schema public to ${role}; revoke select on dividends, runs from ${role};
    revoke execute on function pg_export_snapshot from public`);
  const url = Object.assign(new URL(db.url), { username: role }).href;
  expect(await commandsOn({ url })('export', '--out', `${newFolder().path}/a.csv`)).toMatchObject({
    code: 0,
    problems: '',
  });
  const view = await viewOf({ url });
  await loadAt(db, 200);
  await expect(storedSymbols(view)).rejects.toThrow(CHANGED);
});

test('a reader that fails publishes nothing', async () => {
  const { db, endHolder } = await setUp();
  const [folder, run] = [newFolder(), quietRun({ DATABASE_URL: db.url })];
  const [{ runOperator }, { exportOperator }] = [
    await import('../../src/pipeline/run-operator.js'),
    await import('../../src/operators/export/export.js'),
  ];
  const operator = exportOperator(run, {}, {});
  const plan = async (input) => (await endHolder(), await db.rows(SPLIT), operator.plan(input));
  const options = { out: [`${folder.path}/bars.csv`], workers: 1 };
  await run.attempt(() => runOperator(run, { sources: [], reading: {} }, { ...operator, plan }, options));
  await run.end();
  expect([run.exitCode, run.errors]).toMatchObject([3, [{ message: expect.stringMatching(CHANGED) }]]);
  expect(readdirSync(folder.path)).toEqual([]);
});

test(
  'with three connections, a command that stores gives up its snapshot and ignores its own changes',
  SLOW,
  async () => {
    const role = `role_${randomUUID().slice(0, 8)}`;
    await query(inject('serverUrl'), `create role ${role} login connection limit 3`);
    onTestFinished(async () => void (await query(inject('serverUrl'), `drop role ${role}`)));
    const { db } = await setUp();
    await db.rows(
      `grant all on all tables in schema public to ${role}; grant all on all sequences in schema public to ${role}`,
    );
    const limited = { db: { url: Object.assign(new URL(db.url), { username: role }).href } };
    const storing = ['--out', 'db', '--workers', '1'];
    expect(await barhaulJson(['export', '--resample', '1d', ...storing], limited)).toMatchObject({ code: 0 });
    expect(await db.one('select sum(volume) from daily_bars')).toBe(
      await db.one('select sum(volume) from minute_bars'),
    );
    expect(
      await barhaulJson(['anomalies', '--interval', '1m', '--checkpoint', 'c', ...storing], limited),
    ).toMatchObject({ code: 0, examined: 24_000 });
  },
);

test('a run that ends after the snapshot is running in it, and a killed one is killed', async () => {
  const { db } = await setUp();
  await db.rows(`insert into runs (command, host, pid) values ('sync', 'here', 1), ('sync', 'here', 2)`);
  const view = await viewOf(db);
  await db.rows('update runs set ended_at = now(), exit_code = 0 where pid = 2');
  const { runs } = await gatherStatus(view, { now: Date.now() });
  expect(runs.map(({ state }) => state)).toEqual(['running', 'killed', 'done']);
});

test('half of a rename is told, and is not put together with splits', SLOW, async () => {
  const { db, run, command } = await setUp();
  await db.rows(`${SPLIT}; create function refuse() returns trigger language plpgsql as $$ begin raise 'no'; end $$;
    create trigger refuse before delete on splits execute function refuse()`);
  const { path } = newFolder();
  const exported = (...flags) => command('export', '--out', `${path}/a.csv`, ...flags);
  const half = expect.stringContaining('only partly moved');
  expect(await command('rename', 'H.CC', 'Z Z.CC')).toMatchObject({ code: 3 });
  expect(await exported()).toMatchObject({ code: 0, written: 24_000, problems: half });
  expect(await exported('--symbol', 'A.CC')).toMatchObject({ code: 0, problems: '' });
  for (const symbol of ['H.CC', 'Z Z.CC'])
    expect(await exported('--symbol', symbol)).toMatchObject({ code: 3, problems: half });
  expect(await exported('--adjust')).toMatchObject({ code: 3, problems: half });
  expect(await command('export', '--layout', 'zipline', '--out', `${path}/z/`)).toMatchObject({
    code: 3,
    problems: half,
  });

  await db.rows('alter table splits disable trigger refuse');
  const { run: renamed } = await command('rename', 'H.CC', 'Z Z.CC');
  expect(await exported('--symbol', 'Z Z.CC', '--adjust')).toMatchObject({ code: 0, problems: '' });
  expect(readFileSync(`${path}/a.csv`, 'utf8').split('\n')[1]).toMatch(/^Z Z.CC,[^,]+,50,/);

  await db.rows('alter table splits enable trigger refuse');
  expect(await command('undo', renamed)).toMatchObject({ code: 3 });
  expect(await exported()).toMatchObject({ problems: expect.stringContaining(`barhaul undo ${renamed}`) });
  await db.rows('drop trigger refuse on splits');
  await run('undo', renamed);
});

test('readBars keeps one state, and lets go of it with its last read', async () => {
  const { db } = await setUp();
  const seen = [];
  for await (const { symbol, open } of readBars({ databaseUrl: db.url })) {
    if (seen.length === 0) await loadAt(db, 200);
    seen.push([symbol, open.at(-1), (await db.rows(HOLDERS)).length]);
  }
  expect(seen).toEqual(SYMBOLS.map((symbol) => [symbol, 100, symbol === 'H.CC' ? 0 : 1]));
});

test('an abandoned readBars does not keep the process alive', async () => {
  const { db } = await setUp();
  const program = `import { readBars } from '${pathToFileURL(packageFile('dist/index.js'))}';
    const all = readBars();
    console.log((await all.next()).value.symbol, (await all.next()).value.symbol);`;
  const options = { env: environment({ db }), timeout: 8000 };
  expect(
    await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program], options),
  ).toEqual({ stdout: 'A.CC B.CC\n', stderr: '' });
});
