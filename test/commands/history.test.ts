import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readBars } from '../../src/index.js';
import { openDatabase } from '../../src/pipeline/database/open-database.js';
import { recordRun } from '../../src/pipeline/database/record-run.js';
import { event } from '../operators/windows/support.js';
import { nseBars, storedBars } from '../support/bars.js';
import { quietRun } from '../support/quiet-run.js';
import { contentsOf, doubled, setUp, UPDATE } from './history-support.js';

const BARS = nseBars(30);
const at = (row) => new Date(BARS[row].time).toISOString();
const now = async (db) => (await db.one(`select clock_timestamp() + interval '1 ms'`)).toISOString();

test(
  'history, status and the report list the loads, and say which are undone',
  { tags: 'slow' },
  async () => {
    const { run, load, folder } = await setUp();
    expect((await run('history')).text).toBe('No run has changed any bars.');
    expect((await load('A', BARS)).text).toContain('Run 1 changed the bars of A.NSE. "barhaul undo 1"');
    await load('B', BARS.slice(0, 5));
    await load('A', doubled(BARS.slice(0, 10)), ...UPDATE);
    await load('A', BARS.slice(20));

    const all = await run('history');
    expect(all.runs).toMatchObject([
      { id: 3, inserted: 0, updated: 10, options: { onConflict: 'update' } },
      { id: 2, inserted: 5, symbols: ['B.NSE'] },
      { id: 1, inserted: 30, sources: [expect.stringContaining(folder.path)] },
    ]);
    expect(all.text).toMatch(/3 .* backfill +0 +10 +0 +A\.NSE .*update/);
    expect(await run('history', '--symbol', 'A.NSE', '--limit', 1)).toMatchObject({
      runs: [{ id: 3 }],
      hasMore: true,
    });
    expect((await run('status', '--symbol', 'B.NSE')).loads).toMatchObject([{ id: 2 }]);
    await run('report', '--out', `${folder.path}/report.html`);
    expect(readFileSync(`${folder.path}/report.html`, 'utf8')).toContain('Undone by');

    const undoneBy = async () => (await run('history', '--symbol', 'B.NSE')).runs.at(-1).undoneBy;
    const undo = await run('undo', 2);
    await run('undo', 2);
    expect(await undoneBy()).toBe(undo.run);
    await run('undo', undo.run);
    expect(await undoneBy()).toBeNull();
  },
);

test(
  '--at gives every version of a bar, also of a daily one and of one without a history',
  { tags: 'slow' },
  async () => {
    const { db, run, load, folder } = await setUp();
    await db.rows(`insert into minute_bars values ('A.NSE', $1, 1, 1, 1, 1, null)`, [at(0)]);
    expect((await load('A', BARS)).problems).toContain('stored before there was a history');
    await load('A', doubled(BARS), ...UPDATE);
    await run('undo', 2);
    const traced = await run('history', '--symbol', 'A.NSE', '--at', at(0));
    expect(traced.versions).toMatchObject([
      { run: 3, source: 'undo 2', close: 1 },
      { run: 2, close: BARS[0].close * 2 },
      { run: null, source: null, close: 1, volume: null },
    ]);
    expect(traced.text).toContain('stored without a history');
    await run('undo', 1);
    expect((await run('history', '--symbol', 'A.NSE', '--at', at(1))).text).toContain('undo 1 (removed)');

    const daily =
      'date,open,high,low,close,adj close,volume\n2024-03-04,2,3,1,2,1.5,9\n2024-03-05,2,3,1,2,1.5,9\n';
    await run('backfill', folder.write('daily.csv', daily), '--symbol', 'D.US');
    expect(await run('history', '--symbol', 'D.US', '--at', '2024-03-04')).toMatchObject({
      interval: '1d',
      versions: [{ close: 2, adjusted_close: 1.5 }],
    });
    expect(await run('history', '--symbol', 'D.US', '--at', '2024-03-06')).toMatchObject({
      code: 1,
      versions: [],
    });
    expect(await run('history', '--at', '2024-03-04')).toMatchObject({ code: 2 });
  },
);

test('a conflict names its cause and the run that stored the other bars', { tags: 'slow' }, async () => {
  const { load } = await setUp();
  await load('B', BARS);
  await load('A', BARS);
  expect((await load('A', doubled(BARS))).problems).toMatch(
    /30 bars .* stored by run 2\. The new bars are .*2/,
  );
});

test('every command that reads stored bars takes --as-of, as a run or a time', { tags: 'slow' }, async () => {
  const { db, run, load, fileOf, folder } = await setUp();
  await load('A', BARS.slice(0, 20));
  const out = `${folder.path}/out.csv`;
  const written = async (...args) => {
    expect(await run(...args, '--out', out)).toMatchObject({ code: 0 });
    return readFileSync(out, 'utf8');
  };
  const reported = async (flags) => {
    await run('report', '--out', `${folder.path}/report.html`, ...flags);
    return /"totals":{.*?}/.exec(readFileSync(`${folder.path}/report.html`, 'utf8'))[0];
  };
  const file = fileOf('A', BARS.slice(0, 20));
  const readAll = async (asOf?) => {
    const flags = asOf ? ['--as-of', asOf] : [];
    const { checked, counts } = await run('validate', ...flags);
    const series = [];
    for await (const { symbol, close } of readBars({ databaseUrl: db.url, asOf }))
      series.push([symbol, ...close]);
    return {
      exported: await written('export', ...flags),
      anomalies: await written('anomalies', '--price-pct', 0.01, ...flags),
      validated: { checked, counts },
      status: (await run('status', ...flags)).bars.series.map(({ symbol, last }) => [symbol, last]),
      compared: (await run('compare', 'db', file, ...flags)).bars,
      reported: await reported(flags),
      series,
    };
  };
  const time = await now(db);
  const then = await readAll();
  await load('A', doubled(BARS.slice(10)), ...UPDATE);
  await load('B', BARS);
  const today = await readAll();
  for (const key of Object.keys(then)) expect(today[key], key).not.toEqual(then[key]);
  await run('rename', 'A.NSE', 'C.NSE');
  expect(await readAll(1)).toEqual(then);
  expect(await readAll(time)).toEqual(then);

  expect(await run('export', '--as-of', 99)).toMatchObject({
    code: 2,
    problems: expect.stringContaining('no run 99'),
  });
  expect(await run('export', file, '--as-of', 1)).toMatchObject({ code: 2 });
});

test.each([
  ['minute_bars', '1m'],
  ['intraday_bars', '5m'],
  ['daily_bars', '1d'],
])(
  'export --out db to %s is recorded, and can be undone and redone',
  { tags: 'slow' },
  async (table, length) => {
    const { db, run, fileOf } = await setUp();
    const store = (bars, ...flags) =>
      run('export', fileOf('A', bars), '--resample', length, '--out', 'db', ...flags);
    const empty = await contentsOf(db);
    await store(nseBars(750));
    const first = await contentsOf(db);
    expect(first[table]).not.toEqual([]);
    await store(doubled(nseBars(1125)), ...UPDATE);
    const second = await contentsOf(db);
    expect((await run('history')).runs).toMatchObject([
      { command: 'export', updated: first[table].length },
      { id: 1 },
    ]);
    for (const [id, state] of [
      [2, first],
      [3, second],
      [4, first],
      [1, empty],
    ]) {
      expect(await run('undo', id)).toMatchObject({ code: 0, rows: { kept: 0 } });
      expect(await contentsOf(db)).toEqual(state);
    }
  },
);

async function withTicks(window) {
  const { db, run, folder } = await setUp();
  const ticks = [0, 300_000, 301_000, 302_000, 600_000].map((ms, index) => event('A', ms, index + 1));
  const store = (count) =>
    run(
      'windows',
      folder.write(`${count}.jsonl`, ticks.slice(0, count).join('')),
      '--window',
      window,
      '--out',
      'db',
    );
  return { db, run, store };
}

test.each(['1m', '5m'])(
  '%s windows are undone, and stored again by the same command',
  { tags: 'slow' },
  async (window) => {
    const { db, run, store } = await withTicks(window);
    const empty = await contentsOf(db);
    await run('undo', (await store(2)).run);
    expect(await contentsOf(db)).toEqual(empty);
    expect(await store(2)).toMatchObject({ code: 0, bars: { inserted: 2 } });
    const partial = await contentsOf(db);
    expect((await run('undo', (await store(5)).run)).rows).toEqual({ removed: 1, restored: 1, kept: 0 });
    expect(await contentsOf(db)).toEqual(partial);
  },
);

test('a partial window that an undo restored is completed again', { tags: 'slow' }, async () => {
  const { run, store } = await withTicks('1m');
  await store(2);
  await run('undo', (await store(5)).run);
  expect((await store(5)).bars).toMatchObject({ updated: 1, conflicting: 0 });
});

test(
  'a bar edited with SQL is kept unless with --force, and a deleted one is not in the way',
  { tags: 'slow' },
  async () => {
    const { db, run, load } = await setUp();
    await load('A', BARS);
    await load('A', doubled(BARS), ...UPDATE);
    await db.rows('update minute_bars set close = 7 where ts = $1', [at(3)]);
    expect((await run('history', '--symbol', 'A.NSE', '--at', at(3))).text).toContain('edited with SQL');
    const undo = await run('undo', 2);
    expect(undo).toMatchObject({
      rows: { restored: 29, kept: 1 },
      problems: expect.stringContaining('--force'),
    });
    expect(await storedBars(db, 'A.NSE')).toEqual(BARS.with(3, { ...doubled(BARS)[3], close: 7 }));
    expect((await run('undo', 2, '--force')).rows).toEqual({ removed: 0, restored: 1, kept: 0 });
    expect(await storedBars(db, 'A.NSE')).toEqual(BARS);

    const { run: id } = await load('B', BARS);
    await db.rows(`delete from minute_bars where symbol = 'B.NSE' and ts = $1`, [at(5)]);
    expect((await run('undo', id)).rows).toEqual({ removed: 29, restored: 0, kept: 0 });
  },
);

test('a run that is still going, or unknown, is refused', async () => {
  const { db, run } = await setUp();
  const going = quietRun({ DATABASE_URL: db.url });
  const id = await recordRun(going, await openDatabase(going), 'backfill');
  expect(await run('undo', id)).toMatchObject({ code: 3, problems: expect.stringContaining('still going') });
  await going.end();
  expect(await run('undo', id)).toMatchObject({ code: 0, text: `Run ${id} changed no bars.` });
  expect(await run('undo', 99)).toMatchObject({ code: 2 });
});

test(
  'db prune keeps the bars, closes the earlier runs, and leaves the later ones and the ledger right',
  { tags: 'slow' },
  async () => {
    const { db, run, load, fileOf } = await setUp();
    const [good, other] = [fileOf('A', BARS), fileOf('B', BARS)];
    await run('backfill', good, other, ...UPDATE);
    await load('A', doubled(BARS), ...UPDATE);
    await db.rows(`update bar_changes set began_at = began_at - interval '9 days', changed_at = changed_at - interval '9 days';
    update bar_sources set created_at = created_at - interval '9 days';
    update runs set started_at = started_at - interval '9 days', ended_at = ended_at - interval '9 days'`);
    await load('A', BARS.slice(0, 10), ...UPDATE);
    const before = await contentsOf(db);
    const date = new Date(Date.now() - 3 * 86_400_000).toISOString().slice(0, 10);
    expect(await run('db', 'prune', '--before', date)).toMatchObject({ code: 0, pruned: { runs: 2 } });
    expect(await contentsOf(db)).toEqual(before);

    expect(await run('undo', 2)).toMatchObject({ code: 2, problems: expect.stringContaining('pruned') });
    expect(await run('status', '--as-of', 1)).toMatchObject({
      code: 2,
      problems: expect.stringContaining(date),
    });
    expect(await run('history')).toMatchObject({
      runs: [{ id: 3 }],
      text: expect.stringContaining('history begins'),
    });
    expect((await run('undo', 3)).rows).toEqual({ removed: 0, restored: 10, kept: 0 });
    expect(await storedBars(db, 'A.NSE')).toEqual(doubled(BARS));
    expect((await run('backfill', good, other, ...UPDATE)).files).toMatchObject({ loaded: 1, skipped: 1 });
    expect(await storedBars(db, 'A.NSE')).toEqual(BARS);
  },
);
