import { expect, test } from 'vitest';
import { commandsOn, contentsOf } from '../../commands/history-support.js';
import { bar, day, eod, eodOf, intradayOf, setUp } from './support.js';

test.each(['1m', '5m', '1h'])(
  'an undone range of %s bars is fetched again, and the rest is not',
  async (length) => {
    const bars = ['04', '05', '06'].flatMap((date) => [
      bar(`2024-03-${date}T15:00Z`),
      bar(`2024-03-${date}T16:00Z`),
    ]);
    const { db, api } = await setUp([], { '/intraday/A.US': intradayOf(bars) });
    const run = commandsOn(db, api.env);
    const backfill = (from, to) =>
      run(
        'backfill',
        '--symbol',
        'A.US',
        '--interval',
        length,
        '--from',
        `2024-03-${from}`,
        '--to',
        `2024-03-${to}`,
      );
    await backfill('05', '05');
    await backfill('04', '06');
    const whole = await contentsOf(db);
    expect((await run('history')).runs).toMatchObject([
      { inserted: 4 },
      { sources: [expect.stringMatching(/^eodhd:/)] },
    ]);
    expect((await run('undo', 1)).rows).toEqual({ removed: 2, restored: 0, kept: 0 });
    expect((await backfill('04', '06')).rows).toMatchObject({ read: 2, inserted: 2 });
    expect(await contentsOf(db)).toEqual(whole);
    expect((await backfill('04', '06')).files).toMatchObject({ skipped: 1 });
  },
);

test.each(['minute', '5m', 'daily'])('the next sync restores the %s bars of an undone one', async (feed) => {
  const dates = [-6, -5, -4].map(day);
  const { db, sync } = await setUp(['A'], {
    '/intraday/A.US': intradayOf(dates.map((date) => bar(`${date}T15:00Z`))),
    '/eod/A.US': eodOf(dates.map((date) => eod(date))),
  });
  const first = await sync(feed);
  const whole = await contentsOf(db);
  expect((await commandsOn(db)('undo', first.run)).rows).toEqual({ removed: 3, restored: 0, kept: 0 });
  expect((await sync(feed)).rows).toMatchObject({ inserted: 3 });
  expect(await contentsOf(db)).toEqual(whole);
  expect((await sync(feed)).asked).toEqual([]);
});

test('a renamed symbol is not paid for again, and the old one is', async () => {
  const reply = intradayOf([bar('2024-03-04T15:00Z')]);
  const { db, backfill } = await setUp([], { '/intraday/A.US': reply, '/intraday/B.US': reply });
  const range = { from: '2024-03-04', to: '2024-03-05' };
  await backfill(range);
  await commandsOn(db)('rename', 'A.US', 'B.US');
  expect((await backfill({ ...range, symbol: ['B.US'] })).asked).toEqual([]);
  expect((await backfill(range)).rows).toMatchObject({ inserted: 1 });
});
