import { expect, test, vi } from 'vitest';
import { EvenPacer } from '../../src/pipeline/calls/pacer.js';
import { barhaul, barhaulJson, start, TOKEN } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { cutOff, hang, indexReply, inTurn, newEodhd, status } from '../support/eodhd-server.js';
import { newFolder } from '../support/folder.js';
import { runSync } from '../support/run-sync.js';

/** A database, and an EODHD with a reply for each index code. */
async function setUp(replies) {
  const paths = Object.entries(replies).map(([code, reply]) => [`/fundamentals/${code}.INDX`, reply]);
  const [db, api] = await Promise.all([newDatabase(), newEodhd(Object.fromEntries(paths))]);
  const stored = () => db.one(`select string_agg(symbol, ' ' order by symbol) from indexes`);
  return { db, api, stored, cli: { db, env: api.env }, index: Object.keys(replies) };
}

const GOOD = indexReply(['A', 'B']);

test(
  'a dry run reports what the real run then does, and a later run needs no list',
  { tags: 'slow' },
  async () => {
    const { db, api, cli } = await setUp({ ONE: GOOD, TWO: indexReply(['B', 'C']) });
    const indices = [newFolder().write('list.csv', 'symbol\nONE\nTWO.INDX\n')];
    const counters = {
      indices: { synced: 2, failed: 0, skipped: 0 },
      instruments: { inserted: 5, updated: 0, unchanged: 0 },
      members: { joined: 4, departed: 0, unchanged: 0 },
    };
    expect(await runSync(db, api, { indices, dryRun: true })).toMatchObject({
      code: 0,
      dryRun: true,
      ...counters,
    });
    expect(await db.one('select count(*) from instruments')).toBe(0);
    expect(await barhaulJson(['sync', '--indices', indices[0], '--index', 'one'], cli)).toMatchObject({
      ...counters,
      code: 0,
      ok: true,
      warnings: [],
      errors: [],
    });
    api.replies['/fundamentals/TWO.INDX'] = indexReply(['B', 'D']);
    const { code, stdout, stderr } = await barhaul(['sync'], cli);
    expect(code).toBe(0);
    expect(stderr).toContain('TWO.INDX: 2 members, 1 joined (D.US), 1 departed (C.US)');
    expect(stdout).toMatch(/members: +1 joined, 1 departed, 3 unchanged/);
    expect(api.requests.map(({ query }) => query.fmt)).toEqual(Array(6).fill('json'));
  },
);

test('no token, no index or a file for a symbol is wrong usage', async () => {
  const { db, api } = await setUp({});
  const usage = (text) => ({ exitCode: 2, message: expect.stringContaining(text) });
  await expect(runSync(db, { env: {} }, { index: ['A'] })).rejects.toMatchObject(usage('EODHD_API_TOKEN'));
  await expect(runSync(db, api, {})).rejects.toMatchObject(usage('No index is stored'));
  await expect(runSync(db, api, { index: ['list.csv'] })).rejects.toMatchObject(usage('--indices'));
});

test('a failing index stops no other, and an echoed token goes nowhere', { tags: 'slow' }, async () => {
  const { db, cli, index, stored } = await setUp({
    GONE: status(404, 'Ticker Not Found.'),
    EMPTY: indexReply([]),
    PAGE: ({ url }) => status(200, `<p>${url}</p>`),
    ECHO: ({ url }) => indexReply(['A'], { Name: url }),
  });
  const result = await barhaulJson(['sync', '--index', index.join()], cli);
  expect(result).toMatchObject({ code: 1, ok: false, indices: { synced: 1, failed: 3 } });
  expect(await stored()).toBe('ECHO.INDX');
  expect(JSON.stringify([result, await db.rows('select * from instruments')])).not.toContain(TOKEN);
});

test('passing failures are retried, and lasting ones end in exit 3', async () => {
  const { db, api, index, stored } = await setUp({
    BUSY: inTurn(status(503), GOOD),
    CUT: inTurn(cutOff(GOOD), GOOD),
    DOWN: status(500),
    AWAY: status(503, '', { 'retry-after': '7200' }),
  });
  const { code, errors } = await runSync(db, api, { index, retries: '1' });
  expect([code, await stored(), api.requests.length]).toEqual([3, 'BUSY.INDX CUT.INDX', 7]);
  expect(Object.fromEntries(errors.map(({ source, message }) => [source, message]))).toEqual({
    'AWAY.INDX': expect.stringContaining('120 minutes'),
    'DOWN.INDX': expect.stringContaining('2 attempts: EODHD answered 500'),
  });
});

test.each([
  [401, /EODHD_API_TOKEN/],
  [402, /resets at \d{4}-\d\d-\d\dT00:00:00Z/],
  [403, /plan does not include index fundamentals/],
  [429, /wait of 60 minutes/],
])('a %i ends the calls, is said once and keeps finished work', async (code, message) => {
  const refused = status(code, 'No', { 'retry-after': '3600' });
  const { db, api, index, stored } = await setUp({ A: GOOD, B: refused, C: GOOD, D: GOOD });
  expect(await runSync(db, api, { index, concurrency: '1' })).toMatchObject({
    code: 3,
    indices: { synced: 1, failed: 0, skipped: 3 },
    errors: [{ message: expect.stringMatching(message) }],
  });
  expect([await stored(), api.requests.length]).toEqual(['A.INDX', 2]);
});

test('a 429 holds back other calls too', async () => {
  const { db, api, index } = await setUp({
    A: inTurn(status(429, '', { 'retry-after': '1' }), GOOD),
    B: GOOD,
  });
  expect((await runSync(db, api, { index, concurrency: '1' })).indices.synced).toBe(2);
  const [first, second] = api.requests;
  expect(second.path).toContain('B.INDX');
  expect(second.at - first.at).toBeGreaterThanOrEqual(1000);
});

test('one limit covers all workers, whose calls wait side by side', async () => {
  const codes = [...'ABCDEFGHIJ'];
  const waiting = [];
  const whenFiveWait = () =>
    new Promise((resolve) => {
      if (waiting.push(resolve) === 5) for (const release of waiting.splice(0)) release(GOOD);
    });
  const { db, api, index } = await setUp(Object.fromEntries(codes.map((code) => [code, whenFiveWait])));
  const { instruments } = await runSync(db, api, { index, concurrency: '5', workers: 2 });
  expect([api.mostAtOnce, instruments]).toEqual([5, { inserted: 12, updated: 0, unchanged: 0 }]);
});

test('the pace spaces turns out, and a pause reaches those already waiting', async () => {
  const pacer = new EvenPacer(3000);
  const { signal } = new AbortController();
  const started = performance.now();
  const turns = [0, 1, 2].map(() => pacer.turn(signal).then(() => performance.now() - started));
  pacer.pause(50);
  for (const [n, at] of (await Promise.all(turns)).entries()) expect(at).toBeGreaterThanOrEqual(50 + n * 20);
});

test('Ctrl-C ends a run that is waiting for a reply', { tags: 'slow' }, async () => {
  // B is asked for while A is still being stored, so it is the request after B's pause that shows A to be done.
  const busyOnceStored = () =>
    vi.waitUntil(stored, 60_000).then(() => status(429, '', { 'retry-after': '1' }));
  const { api, cli, stored } = await setUp({ A: GOOD, B: inTurn(busyOnceStored, hang), C: hang });
  const { child, done } = start(['sync', '--index', 'A,B,C', '--concurrency', '1', '--json'], cli);
  await vi.waitUntil(() => api.requests.length === 3, 60_000);
  child.kill('SIGINT');
  const { code, stdout } = await done;
  expect([code, await stored()]).toEqual([130, 'A.INDX']);
  expect(JSON.parse(stdout)).toMatchObject({
    indices: { synced: 1, skipped: 2 },
    errors: [{ source: 'barhaul' }],
  });
});
