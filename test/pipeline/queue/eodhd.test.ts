import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { TOKEN } from '../../support/cli.js';
import { newDatabase } from '../../support/database.js';
import { inTurn, newEodhd, status } from '../../support/eodhd-server.js';
import { bar } from '../feeds/support.js';
import { drain, jobs, ranges, until } from './support.js';

const BARS = [bar('2024-03-04T15:00Z'), bar('2024-03-04T15:01Z')];

/** Queues one request, of 5 calls, for each of `count` symbols. */
async function setUp(count, reply, limits = {}) {
  const symbol = Array.from({ length: count }, (_, n) => `S${n}.US`);
  const db = await newDatabase();
  const api = await newEodhd(Object.fromEntries(symbol.map((each) => [`/intraday/${each}`, reply])));
  const options = {
    symbol,
    from: '2024-03-04',
    to: '2024-03-05',
    requestsPerMinute: '600000',
    wait: true,
    ...limits,
  };
  const waiting = ranges(db, options);
  await until(async () => (await jobs(db)).length === count);
  const threeWorkers = () => Promise.all([1, 2, 3].map(() => drain(db, api.env)));
  return { db, api, options, waiting: waiting.done, threeWorkers };
}

test('three workers keep one concurrency limit, and a range queued twice is paid for once', async () => {
  const { db, api, options, waiting, threeWorkers } = await setUp(8, () => sleep(100, BARS), {
    concurrency: '2',
  });
  await ranges(db, { ...options, wait: false }).done;
  await threeWorkers();

  expect(await waiting).toMatchObject({
    code: 0,
    files: { loaded: 8, skipped: 0, failed: 0 },
    rows: { read: 16, inserted: 16 },
    calls: { spent: 40, planned: 40 },
  });
  expect(api.requests).toHaveLength(8);
  expect(api.mostAtOnce).toBeLessThanOrEqual(2);
  expect(await db.one('select count(*) from minute_bars')).toBe(16);
  expect(JSON.stringify(await jobs(db))).not.toContain(TOKEN);
});

test('three workers keep one pace', async () => {
  const { api, waiting, threeWorkers } = await setUp(6, BARS, { requestsPerMinute: '200' });
  const before = performance.now();
  await threeWorkers();
  expect((await waiting).code).toBe(0);
  api.requests.forEach(({ at }, nth) => expect(at - before).toBeGreaterThan(nth * 300));
});

test("a 429's pause holds back every worker", async () => {
  const reply = inTurn(status(429, '', { 'retry-after': '1' }), BARS);
  const { api, waiting, threeWorkers } = await setUp(3, reply, { concurrency: '1' });
  await threeWorkers();
  expect((await waiting).files.loaded).toBe(3);
  expect(api.requests[1].at - api.requests[0].at).toBeGreaterThan(990);
});

test('--max-calls counts the calls of all workers', async () => {
  const { api, waiting, threeWorkers } = await setUp(8, BARS, { maxCalls: '17' });
  await threeWorkers();
  expect(await waiting).toMatchObject({
    code: 3,
    files: { loaded: 3, failed: 5 },
    calls: { spent: 15 },
    errors: [{ message: expect.stringContaining('--max-calls') }],
  });
  expect(api.requests).toHaveLength(3);
});

test('a spent quota defers the jobs to midnight, and queueing again wakes them', async () => {
  const { db, api, options, waiting } = await setUp(3, inTurn(status(402), BARS), { concurrency: '1' });
  await drain(db, api.env);
  expect(await waiting).toMatchObject({
    code: 3,
    jobs: { deferred: 3 },
    errors: [{ message: expect.stringContaining('T00:00:00') }],
  });
  expect(api.requests).toHaveLength(1);

  await ranges(db, { ...options, wait: false }).done;
  await drain(db, api.env);
  expect(await db.one('select count(*) from minute_bars')).toBe(6);
  expect((await jobs(db)).map((job) => job.retry_count)).toEqual([0, 0, 0, 0, 0, 0]);
});

test('a worker with a bad token leaves the jobs to others, and an unknown symbol fails at once', async () => {
  const { db, api, waiting } = await setUp(2, BARS);
  delete api.replies['/intraday/S1.US'];
  expect(await drain(db, { ...api.env, EODHD_API_TOKEN: 'wrong-token' })).toMatchObject({
    code: 3,
    jobs: { failed: 0 },
  });
  await drain(db, api.env);
  expect(await waiting).toMatchObject({
    code: 1,
    files: { loaded: 1, failed: 1 },
    errors: [{ source: 'S1.US' }],
  });
  expect((await jobs(db)).map((job) => job.retry_count)).toEqual([0, 0]);
});
