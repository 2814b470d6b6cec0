import { expect, test } from 'vitest';
import { commandsOn } from '../../commands/history-support.js';
import { barhaulJson } from '../../support/cli.js';
import { newFolder } from '../../support/folder.js';
import { bar, day, eod, eodOf, intradayOf, setUp } from './support.js';

const HEADER = 'timestamp,open,high,low,close,volume\n';
const ZEROS = { open: 0, high: 0, low: 0, close: 0, adjusted_close: 0, volume: 0 };

test('a row of zeros leaves the stored bar, and does not count as a bad row', async () => {
  const days = [eod(day(-3)), eod(day(-2)), eod(day(-1))];
  const { db, sync, column } = await setUp(['A'], { '/eod/A.US': eodOf(days) });
  await sync('daily');
  Object.assign(days[1], ZEROS);
  expect(await sync('daily', { force: true, maxRejected: { rows: 0 } })).toMatchObject({
    code: 0,
    rows: { rejected: 1 },
  });
  expect(await column('select close from daily_bars')).toEqual([10, 10, 10]);
  expect(await db.one('select reason from rejected_rows')).toContain('nothing traded');
});

test('a live row just past its minute makes way for the bar of that minute', async () => {
  const bars = ['14:30:00', '14:31:00', '14:32:03'].map((clock) => bar(`2024-03-04T${clock}Z`));
  const { db, backfill } = await setUp([], { '/intraday/A.US': intradayOf(bars) });
  const range = { symbol: ['A.US'], from: '2024-03-04', to: '2024-03-04', force: true };
  expect(await backfill(range)).toMatchObject({ rows: { inserted: 2, rejected: 1 } });
  bars[2] = bar('2024-03-04T14:32:00Z');
  await backfill(range);
  expect(await db.one("select string_agg(to_char(ts, 'MI:SS'), ' ' order by ts) from minute_bars")).toBe(
    '30:00 31:00 32:00',
  );
});

test.each([
  ['EURUSD.FOREX', '2024-03-03T22:00Z', '2024-03-05T23:00Z', '2024-03-05T22:00Z'],
  ['ES.CME', '2024-03-03T23:00Z', '2024-03-06T01:00Z', '2024-03-05T23:00Z'],
])(
  '--gaps asks for the whole overnight session of %s, whatever was given up on by date',
  async (symbol, open, hole, asked) => {
    const times = Array.from({ length: 4 * 288 }, (_, n) => Date.parse(open) + n * 300_000);
    const all = times.map((time) => bar(new Date(time).toISOString()));
    const bars = all.filter(({ timestamp }) => timestamp * 1000 !== Date.parse(hole));
    const { db, api, backfill } = await setUp([], { [`/intraday/${symbol}`]: intradayOf(bars) });
    const series = { symbol: [symbol], interval: 5 };
    await backfill({ ...series, from: '2024-03-03', to: '2024-03-08' });
    await db.rows(`update feed_fetches set unfillable = '{[2024-03-06 06:00Z,2024-03-07 06:00Z)}'`);
    api.replies[`/intraday/${symbol}`] = intradayOf(all);
    const result = await backfill({ ...series, gaps: true });
    expect(result.gaps).toEqual({ found: 1, filled: 1, unfillable: 0 });
    expect(result.asked.map(({ query }) => query.from * 1000)).toEqual([Date.parse(asked)]);
    expect(await db.one('select count(*) from intraday_bars')).toBe(all.length);
  },
);

test(
  'sync obeys --on-conflict, but finishes its own bars and keeps one basis',
  { tags: 'slow' },
  async () => {
    const days = [eod(day(-400)), eod(day(-30)), eod(day(-1))];
    const { db, api, column } = await setUp([], { '/eod/A.US': eodOf(days) });
    const run = (...args) => barhaulJson(args, { db, env: api.env });
    const sync = (...flags) => run('sync', '--symbol', 'A.US', '--with', 'daily', ...flags);
    const stored = () =>
      column(`select close || ' ' || coalesce(adjusted_close, 0) from daily_bars order by date`);
    await run(
      'backfill',
      newFolder().write('A.US.csv', `${HEADER}${day(-30)},10,12,9,11,100\n`),
      '--interval',
      '1d',
    );
    expect((await sync('--on-conflict', 'keep')).rows).toMatchObject({
      inserted: 2,
      conflicting: 1,
      updated: 0,
    });

    for (const row of days) row.adjusted_close = 5;
    days[2].close = days[2].adjusted_close = 9.5;
    await db.rows(`insert into pending_adjustments values ('A.US', $1)`, [day(-1)]);
    await sync('--on-conflict', 'keep');
    expect(await stored()).toEqual(['10 5', '11 0', '9.5 9.5']);

    await sync('--on-conflict', 'update');
    expect(await stored()).toEqual(['10 5', '10 5', '9.5 9.5']);
  },
);

test(
  'sync --force stores no file twice, and --symbol beside --with is for the feeds',
  { tags: 'slow' },
  async () => {
    const { db, api, column } = await setUp([], { '/eod/SPY.US': [eod('2024-03-04')] });
    const run = (...args) => barhaulJson(args, { db, env: api.env });
    const rows = Array.from({ length: 30 }, (_, n) => `2024-03-04 09:${30 + n}:00,10,12,9,11,100\n`);
    const file = newFolder().write('ACME.US.csv', HEADER + rows.join(''));
    expect(
      (await run('sync', '--bars', file, '--tz', 'UTC', '--symbol', 'SPY.US', '--with', 'daily')).code,
    ).toBe(0);
    expect((await run('sync', '--bars', file, '--tz', 'America/New_York', '--force')).code).toBe(1);
    expect(await column('select symbol || count(*) from minute_bars group by symbol')).toEqual(['ACME.US30']);
    expect(await column('select symbol from daily_bars')).toEqual(['SPY.US']);
  },
);

test('a rename that was recorded before the ledger had vendors can be undone', { tags: 'slow' }, async () => {
  const { db, backfill, column } = await setUp([], { '/eod/A.US': [eod('2024-03-04')] });
  await backfill({ interval: 1440, from: '2024-03-04', to: '2024-03-04' });
  const run = commandsOn(db);
  const renamed = await run('rename', 'A.US', 'B.US');
  await db.rows(`update moved_rows set content = content - 'vendor'`);
  expect((await run('undo', renamed.run)).code).toBe(0);
  expect(await column(`select vendor || ' ' || symbol from feed_fetches`)).toEqual(['eodhd A.US']);
});
