import { expect, test } from 'vitest';
import { barhaulJson } from '../../support/cli.js';
import { bar, day, DAY, eod, eodOf, intradayOf, setUp } from './support.js';

const YEAR = { from: '2024-01-01', to: '2024-12-31' };
const datesOf = ({ asked }) => asked.map(({ query }) => `${query.from} ${query.to}`).sort();

test(
  'a range is cut into windows that share no bar, and a second run asks only for the rest',
  { tags: 'slow' },
  async () => {
    // Midnight in New York, so that one bar lies on each window's edge.
    const start = Date.parse('2024-01-01T05:00Z');
    const bars = Array.from({ length: 400 }, (_, n) => bar(new Date(start + n * DAY).toISOString()));
    const { db, api, backfill } = await setUp([], { '/intraday/A.US': intradayOf(bars) });
    expect(await backfill({ ...YEAR, dryRun: true })).toMatchObject({
      asked: [],
      calls: { spent: 0, planned: 20 },
    });
    expect(await backfill({ ...YEAR, maxCalls: '12' })).toMatchObject({
      code: 3,
      rows: { read: 240, inserted: 240 },
    });
    const args = ['backfill', '--symbol', 'a', '--exchange', 'us', '--from', YEAR.from, '--to', YEAR.to];
    expect(await barhaulJson(args, { db, env: api.env })).toMatchObject({
      code: 0,
      files: { loaded: 1, skipped: 0, failed: 0 },
      rows: { read: 126, inserted: 126 },
      calls: { spent: 10 },
    });
    expect(await backfill(YEAR)).toMatchObject({ code: 0, asked: [], files: { skipped: 1 } });
    expect((await backfill({ ...YEAR, force: true })).rows).toMatchObject({ read: 366, unchanged: 366 });
  },
);

test("a day is the exchange's, a 422 halves the span, and conflicts follow --on-conflict", async () => {
  const bars = [bar('2024-03-02T00:59Z'), bar('2024-03-02T09:00Z')];
  const { backfill, column } = await setUp([], { '/intraday/A.US': intradayOf(bars, 40) });
  const range = { from: '2024-01-01', to: '2024-03-01' };
  expect(await backfill(range)).toMatchObject({ code: 0, rows: { read: 1 }, asked: { length: 3 } });
  bars[0].close = 12;
  expect(await backfill({ ...range, force: true })).toMatchObject({
    rows: { conflicting: 1 },
    warnings: { length: 1 },
  });
  expect(await backfill({ ...range, onConflict: 'update' })).toMatchObject({
    rows: { updated: 1 },
    asked: { length: 1 },
  });
  expect(await column('select close from minute_bars')).toEqual([12]);
});

test('incomplete bars are rejected once, and the flat closing bar is routine', async () => {
  const closing = { open: 11, high: 11, low: 11, volume: null };
  const { db, backfill, column } = await setUp([], {
    '/intraday/A.US': intradayOf([bar('2024-01-02T20:55Z'), bar('2024-01-02T21:00Z', closing)], 600),
    '/intraday/B.US': [bar('2024-01-02T21:00Z', closing)],
    '/intraday/C.US': [{ close: 'NA' }, { volume: null }, { volume: -1 }, {}, { close: 12 }].map((values) =>
      bar('2024-01-02T15:00Z', values),
    ),
    '/intraday/EURUSD.FOREX': [bar('2024-01-02T15:00Z', { volume: null })],
  });
  const routine = {
    ...YEAR,
    interval: 5,
    symbol: ['A.US', 'B.US', 'EURUSD.FOREX'],
    maxRejected: { percent: 5 },
  };
  expect(await backfill(routine)).toMatchObject({
    code: 0,
    warnings: [],
    rows: { read: 4, inserted: 2, rejected: 2 },
  });
  expect((await backfill(routine)).asked).toEqual([]);
  expect(await column('select volume from intraday_bars order by symbol')).toEqual([100, null]);
  const odd = { ...routine, symbol: ['C.US'], force: true };
  expect(await backfill({ ...odd, maxRejected: undefined })).toMatchObject({
    code: 0,
    rows: { read: 5, inserted: 1, duplicate: 1, rejected: 3 },
  });
  expect((await backfill(odd)).code).toBe(1);
  expect(await db.one('select count(*) from rejected_rows')).toBe(5);
});

test('a warning, or rows from outside the range, never mark the missing part as done', async () => {
  const warning = 'Data is limited by one year as you have free subscription';
  const { api, backfill, column } = await setUp([]);
  const answered = (reply) => {
    api.replies['/eod/A.US'] = reply;
    return backfill({ ...YEAR, interval: 1440 });
  };
  for (const reply of [
    [{ warning }],
    [eod('2026-01-02')],
    [eod('2024-10-01'), eod('2024-12-31', { warning })],
  ]) {
    const result = await answered(reply);
    expect([result.code, result.files.failed, datesOf(result)]).toEqual([1, 1, ['2024-01-01 2024-12-31']]);
  }
  expect(await column('select date from daily_bars order by 1')).toEqual(['2024-10-01', '2024-12-31']);
  expect(datesOf(await answered(eodOf([])))).toEqual(['2024-01-01 2024-09-30']);
});

test('an empty range is asked for again only while it is recent', async () => {
  const { backfill } = await setUp([], { '/eod/A.US': [] });
  const range = { from: day(-100), to: day(10), interval: 1440 };
  expect((await backfill(range)).code).toBe(0);
  expect(datesOf(await backfill(range))).toEqual([`${day(-5)} ${day(0)}`]);
});

test('--index takes in former members, and an unknown one is paid for once', async () => {
  const { db, sync, backfill } = await setUp(['A'], { '/splits/A.US': [], '/intraday/A.US': [] });
  await sync('splits');
  await db.rows(`insert into instruments (symbol) values ('OLD.US'), ('OLDER.US');
    insert into index_memberships (index_symbol, component_symbol, start_date, end_date, source) values
      ('I.INDX', 'OLD.US', '2020-01-01', '2024-06-01', 'vendor'), ('I.INDX', 'OLDER.US', '2020-01-01', '2023-01-01', 'vendor')`);
  const first = await backfill({ ...YEAR, index: ['i'] });
  expect([first.code, first.paths.filter((path) => path.includes('OLD'))]).toEqual([1, ['/intraday/OLD.US']]);
  expect(await backfill({ ...YEAR, index: ['i'] })).toMatchObject({ code: 1, asked: [] });
});

test('wrong usage is refused before any call', async () => {
  const { backfill, sync } = await setUp([]);
  const usage = (text) => ({ exitCode: 2, message: expect.stringContaining(text) });
  await expect(backfill({})).rejects.toMatchObject(usage('--from'));
  await expect(backfill({ from: YEAR.to, to: YEAR.from })).rejects.toMatchObject(usage('is after --to'));
  await expect(backfill({ ...YEAR, interval: 7 })).rejects.toMatchObject(usage('1m, 5m, 1h, 1d'));
  await expect(backfill({ ...YEAR, symbol: ['A'] })).rejects.toMatchObject(usage('--exchange'));
  await expect(sync('split')).rejects.toMatchObject(usage('splits'));
  await expect(sync('news', { since: 'May' })).rejects.toMatchObject(usage('--since'));
});
