import { expect, test } from 'vitest';
import { barhaulJson } from '../../support/cli.js';
import { indexReply, status } from '../../support/eodhd-server.js';
import { newFolder } from '../../support/folder.js';
import { bar, day, eod, eodOf, intradayOf, setUp } from './support.js';

const DAILY = { interval: 1440 };
const datesOf = ({ asked }) => asked.map(({ query }) => `${query.from} ${query.to}`).sort();

test('former members with bars get their splits, and delisted ones only once', async () => {
  const stay = (Code, IsDelisted) => ({
    Code,
    StartDate: '2020-01-02',
    EndDate: '2024-06-03',
    IsActiveNow: 0,
    IsDelisted,
  });
  const { sync, backfill, age } = await setUp([], {
    '/fundamentals/I.INDX': {
      ...indexReply(['A']),
      HistoricalTickerComponents: [stay('LEFT', 0), stay('DEAD', 1), stay('BARE', 0)],
    },
    ...Object.fromEntries(
      ['A', 'LEFT', 'DEAD'].flatMap((code) => [
        [`/splits/${code}.US`, []],
        [`/eod/${code}.US`, [eod('2024-01-02')]],
      ]),
    ),
  });
  await backfill({ ...DAILY, symbol: ['LEFT.US', 'DEAD.US'], from: '2024-01-02' });
  expect((await sync('splits,daily', { dryRun: true })).calls.planned).toBe(14);
  expect((await sync('splits,daily')).calls.spent).toBe(14);
  await age(1);
  expect((await sync('splits')).paths.sort()).toEqual(['/splits/A.US', '/splits/LEFT.US']);
});

test('days after the last bar stay due until later bars come', async () => {
  const bars = [bar(`${day(-20)}T15:00Z`)];
  const { db, sync, age } = await setUp(['A'], { '/intraday/A.US': intradayOf(bars) });
  await sync('minute');
  await age(1);
  bars.push(bar(`${day(-15)}T15:00Z`), bar(`${day(-1)}T15:00Z`));
  await sync('minute');
  expect(await db.one('select count(*) from minute_bars')).toBe(3);
  await age(1);
  expect(+(await sync('minute')).asked[0].query.from).toBe(Date.parse(day(-5)) / 1000);
});

test('--gaps asks for missing days, and not again for those that EODHD lacks', async () => {
  const days = ['2024-01-11', '2024-01-17', '2024-01-19'].map((date) => eod(date));
  const { backfill } = await setUp([], { '/eod/A.US': eodOf(days) });
  await backfill({ ...DAILY, from: '2024-01-01', to: '2024-01-31' });
  days.push(eod('2024-01-12'), eod('2024-01-18'));
  const gaps = { ...DAILY, gaps: true };
  expect(await backfill({ ...gaps, dryRun: true })).toMatchObject({ asked: [], calls: { planned: 2 } });
  const first = await backfill(gaps);
  expect(datesOf(first)).toEqual(['2024-01-12 2024-01-16', '2024-01-18 2024-01-18']);
  expect(first.gaps).toEqual({ found: 3, filled: 2, unfillable: 1 });
  expect(await backfill(gaps)).toMatchObject({ asked: [], gaps: { found: 1, unfillable: 1 } });
  expect(datesOf(await backfill({ ...gaps, force: true }))).toEqual(['2024-01-16 2024-01-16']);
});

test('--gaps completes a session', async () => {
  const session = (date) =>
    Array.from({ length: 390 }, (_, n) =>
      bar(new Date(Date.parse(`${date}T14:30Z`) + n * 60_000).toISOString()),
    );
  const bars = [...session('2024-01-02'), ...session('2024-01-03')];
  const hole = bars.splice(500, 10);
  const { backfill } = await setUp([], { '/intraday/A.US': intradayOf(bars) });
  await backfill({ from: '2024-01-02', to: '2024-01-03' });
  bars.push(...hole);
  expect(await backfill({ gaps: true })).toMatchObject({
    rows: { read: 390, inserted: 10 },
    gaps: { filled: 1 },
  });
});

test('backfill finishes its own unfinished bar, and tells of one that is withdrawn', async () => {
  const days = [eod(day(-1)), eod(day(0))];
  const { backfill, column } = await setUp([], { '/eod/A.US': eodOf(days) });
  const range = { ...DAILY, from: day(-3) };
  await backfill(range);
  days.splice(0, 2, eod(day(0), { close: 11, adjusted_close: 11 }));
  expect(await backfill(range)).toMatchObject({
    rows: { updated: 1 },
    warnings: [{ message: expect.stringContaining(`withdrawn 1 bar that it gave before (${day(-1)})`) }],
  });
  expect(await column('select close from daily_bars order by date')).toEqual([10, 11]);
});

test("one symbol's 403 fails that symbol alone", async () => {
  const { sync } = await setUp(['A', 'B'], { '/splits/A.US': status(403, 'Forbidden'), '/splits/B.US': [] });
  expect(await sync('splits', { concurrency: '1' })).toMatchObject({
    code: 1,
    feeds: { splits: { fetched: 1, failed: 1 } },
    errors: [{ source: 'A.US' }],
  });
});

test('no bars are asked for while the exchange stays shut', async () => {
  const { sync, age } = await setUp(['A'], {
    '/eod/A.US': eodOf([eod(day(-4))]),
    '/intraday/A.US': intradayOf([bar(`${day(-4)}T15:00Z`)]),
  });
  const shut = [-3, -2, -1, 0].map((n) => `US,${day(n)},closed\n`).join('');
  const calendar = [newFolder().write('shut.csv', `exchange,date,hours\nUS,${day(-4)},open\n${shut}`)];
  await sync('daily,minute', { calendar });
  await age(1);
  expect((await sync('daily,minute', { calendar, dryRun: true })).calls.planned).toBe(10);
  expect((await sync('daily,minute', { calendar })).asked).toEqual([]);
  expect((await sync('daily,minute', { calendar, force: true })).asked).toHaveLength(2);
});

test('a watched symbol is remembered beside the indices', async () => {
  const { sync, age } = await setUp(['A'], {
    '/splits/A.US': [],
    '/splits/SPY.US': [{ date: '2020-01-02', split: '2/1' }],
  });
  expect((await sync('splits')).paths).toEqual(['/splits/A.US']);
  expect(await sync('splits', { index: undefined, watch: ['spy.us'] })).toMatchObject({
    code: 0,
    calls: { spent: 1 },
  });
  await age(1);
  expect((await sync('splits', { index: undefined })).paths.sort()).toEqual([
    '/splits/A.US',
    '/splits/SPY.US',
  ]);
});

test('sync --symbol needs no index, and the watch list follows a rename', { tags: 'slow' }, async () => {
  const { db, api, column } = await setUp([], { '/eod/A.US': [eod('2024-01-02')], '/eod/BRK-B.US': [] });
  const command = (...args) => barhaulJson(args, { db, env: api.env });
  const args = ['sync', '--symbol', 'A.US', '--symbol', 'brk.b.us', '--with', 'daily'];
  const watched = () => column('select symbol from watched_symbols order by 1');
  expect(await command(...args, '--dry-run')).toMatchObject({ code: 0, calls: { spent: 0, planned: 2 } });
  expect(await watched()).toEqual([]);
  expect(await command(...args)).toMatchObject({ code: 0, rows: { inserted: 1 } });
  expect(await command('sync', '--with', 'daily')).toMatchObject({
    code: 0,
    feeds: { daily: { current: 2 } },
  });
  expect((await command('rename', 'A.US', 'Z.US')).code).toBe(0);
  expect(await watched()).toEqual(['BRK-B.US', 'Z.US']);
});
