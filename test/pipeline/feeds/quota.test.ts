import { expect, test } from 'vitest';
import { barhaul, barhaulJson } from '../../support/cli.js';
import { cutOff, hang, inTurn, reset, status } from '../../support/eodhd-server.js';
import { newFolder } from '../../support/folder.js';
import { setUp } from './support.js';

const SPLIT = [{ date: '2020-08-31', split: '4/1' }];
const splitsOf = (replies) =>
  setUp(
    Object.keys(replies),
    Object.fromEntries(Object.entries(replies).map(([code, reply]) => [`/splits/${code}.US`, reply])),
  );

test(
  'passing failures are retried, and all but the server errors are counted as charged',
  { tags: 'slow' },
  async () => {
    const { sync, db } = await splitsOf({
      BUSY: inTurn(status(503), SPLIT),
      CUT: inTurn(cutOff(SPLIT), SPLIT),
      HANG: inTurn(hang, SPLIT),
      LIMIT: inTurn(status(429, '', { 'retry-after': '0' }), SPLIT),
      RESET: inTurn(reset, SPLIT),
      STALL: inTurn(cutOff(SPLIT, { stall: true }), SPLIT),
      SHORT: inTurn(status(200, '[{"date":"2020-08'), SPLIT),
    });
    const { code, calls, asked } = await sync('splits', { timeout: '2s' });
    expect([code, calls.spent]).toEqual([0, 10 + asked.length - 1]);
    expect(await db.one('select count(*) from splits')).toBe(7);
  },
);

test('no failed reply is taken for no data, and only an unknown symbol is not asked for again', async () => {
  const { sync, age, column } = await splitsOf({
    CUT: cutOff(SPLIT),
    DOWN: status(500),
    ERROR: { error: 'No' },
    GONE: status(404),
    NA: 'NA',
    PAGE: status(200, '<html>'),
    VOID: status(200),
    WRONG: status(422, '{"errors":{}}'),
  });
  expect(await sync('splits', { retries: '0' })).toMatchObject({ code: 3, feeds: { splits: { failed: 8 } } });
  expect(await column('select symbol || outcome from feed_fetches')).toEqual(['GONE.USunknown']);
  await age(6);
  expect((await sync('splits', { retries: '0' })).feeds.splits).toMatchObject({ failed: 7, unknown: 1 });
  await age(1);
  expect((await sync('splits', { dryRun: true })).feeds.splits.due).toBe(8);
});

test.each([
  [401, /EODHD_API_TOKEN/],
  [402, /resets at \d{4}-\d\d-\d\dT00:00:00Z/],
])('a %i keeps what was paid for, and the next run carries on', async (code, message) => {
  const { sync } = await splitsOf({ A: SPLIT, B: inTurn(status(code), SPLIT), C: SPLIT });
  expect(await sync('splits', { concurrency: '1' })).toMatchObject({
    code: 3,
    feeds: { splits: { fetched: 1, skipped: 2 } },
    errors: [{ message: expect.stringMatching(message) }],
  });
  expect((await sync('splits')).paths.sort()).toEqual(['/splits/B.US', '/splits/C.US']);
});

test('a 403 costs one feed and is said once', async () => {
  const { sync, api } = await splitsOf({ A: SPLIT, B: SPLIT, C: SPLIT });
  api.replies['/news'] = status(403, 'Forbidden. You have no access to News Data Feed.');
  const result = await sync('news,splits', { concurrency: '1' });
  expect(result).toMatchObject({
    code: 3,
    feeds: { splits: { fetched: 3 }, news: { skipped: 3 } },
    errors: [{ message: expect.stringContaining('does not include news') }],
  });
  expect(result.paths.filter((path) => path === '/news')).toHaveLength(1);
});

test('--max-calls holds with calls under way and retries, and the stalest go first', async () => {
  const { db, api, sync, age } = await splitsOf({ A: inTurn(reset, SPLIT), B: SPLIT, C: SPLIT });
  for (const code of 'ABC') api.replies[`/intraday/${code}.US`] = [];
  const capped = await sync('splits', { maxCalls: '13' });
  expect(capped).toMatchObject({
    code: 3,
    calls: { spent: 13 },
    errors: [{ message: expect.stringContaining('--max-calls') }],
  });
  expect(capped.paths).toHaveLength(3);
  await sync('splits,minute');
  await age(1);
  await db.rows(`update feed_fetches set fetched_at = fetched_at - interval '2 days'
                 where (feed, symbol) in (('minute', 'C.US'), ('splits', 'B.US'))`);
  expect((await sync('splits,minute', { maxCalls: '16', concurrency: '1' })).paths.sort()).toEqual([
    '/intraday/C.US',
    '/splits/B.US',
  ]);
});

test('a feed that fails for everyone is given up', async () => {
  const { sync } = await splitsOf(
    Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`S${n}`, status(500)])),
  );
  const { code, paths, errors } = await sync('splits', { retries: '0', concurrency: '1' });
  expect([code, errors.filter(({ message }) => message.includes('in a row')).length]).toEqual([3, 1]);
  expect(paths.length).toBeLessThan(25);
});

test('--bars loads files without a token, and a missing one does not stop the feeds', async () => {
  const { db, api } = await splitsOf({ A: SPLIT });
  const file = newFolder().write('x.csv', 'time,open,high,low,close,volume\n2024-01-02 09:30,1,2,1,2,5\n');
  const args = ['sync', '--bars', file, '--symbol', 'A.US', '--tz', 'UTC'];
  expect(await barhaulJson(args, { db, env: { EODHD_API_TOKEN: '' } })).toMatchObject({
    code: 0,
    rows: { inserted: 1 },
  });
  const { code, stdout } = await barhaul(
    ['sync', '--bars', `${file}.gone`, '--index', 'I', '--with', 'splits'],
    { db, env: api.env },
  );
  expect(code).not.toBe(0);
  expect(stdout).toMatch(/splits: +1 fetched\nSpent 11 API calls/);
});
