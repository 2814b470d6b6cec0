import { expect, test } from 'vitest';
import { commandsOn } from '../../commands/history-support.js';
import { newFolder } from '../../support/folder.js';
import { day, eod, eodOf, setUp } from './support.js';

const said = ({ errors, warnings }) => [...errors, ...warnings].map(({ message }) => message).join('\n');
const priced = (days, close) => days.map((days) => eod(day(days), { close, adjusted_close: close }));

test("splits of one day multiply, a withdrawn one is named, and a file's outlast a sync", async () => {
  const listed = ['2/1', '5/1', '5/1'].map((split) => ({ date: '2020-08-31', split }));
  const { db, api, sync, column } = await setUp(['A'], { '/splits/A.US': listed });
  const ratios = () => column('select new_shares / old_shares from splits order by date');
  await sync('splits');
  expect(await ratios()).toEqual([10]);
  api.replies['/splits/A.US'] = [];
  expect(said(await sync('splits', { force: true }))).toContain('no longer lists the splits of 2020-08-31');

  const file = newFolder().write(
    'actions.csv',
    'symbol,date,split\nA,2020-08-31,1/1\n\nA,2021-02-30,2/1\nA,2022-01-03,3/1\nA,2023-01-03,4\n',
  );
  expect(await commandsOn(db)('backfill', '--actions', file, '--exchange', 'US')).toMatchObject({
    code: 1,
    errors: [
      { source: file, line: 4, message: expect.stringContaining('2021-02-30') },
      { line: 6, message: expect.stringContaining('new/old') },
    ],
  });
  api.replies['/splits/A.US'] = listed;
  expect(said(await sync('splits', { force: true }))).toBe('');
  expect(await ratios()).toEqual([1, 3]);
});

test('backfills on both sides of a split leave one basis, and earlier bars on that basis cost one call', async () => {
  const days = priced([-40, -30, -20], 400);
  const { backfill, column } = await setUp(['A'], { '/eod/A.US': eodOf(days) });
  const until = (days) => backfill({ interval: 1440, from: day(-40), to: day(days) });
  await backfill({ interval: 1440, from: day(-30), to: day(-30) });
  expect((await until(-30)).asked).toHaveLength(1);
  for (const row of days) Object.assign(row, { adjusted_close: 100, volume: 400 });
  days[2].close = 100;
  expect((await until(-20)).asked).toHaveLength(2);
  expect(await column('select adjusted_close * volume from daily_bars')).toEqual([40_000, 40_000, 40_000]);
});

test.each([{}, { gaps: true }])(
  'a backfill %j that stops before it has restated is finished by the next',
  async (how) => {
    const days = priced([-40, -30, -20], 400);
    const { backfill, column } = await setUp(['A'], { '/eod/A.US': eodOf(days) });
    await backfill({ interval: 1440, from: day(-40), to: day(-30) });
    for (const row of days) Object.assign(row, { adjusted_close: 100, volume: 400 });
    days[2].close = 100;
    const rest = { interval: 1440, from: day(-29), to: day(-20) };
    expect(await backfill({ ...rest, maxCalls: '1' })).toMatchObject({ code: 3 });
    expect(await backfill({ ...rest, ...how })).toMatchObject({ code: 0 });
    expect(await column('select adjusted_close from daily_bars')).toEqual([100, 100, 100]);
    expect((await backfill(rest)).asked).toEqual([]);
  },
);

test('a backfill that goes on from the next day finishes the bar that was not final', async () => {
  const days = priced([-3, -2, -1], 10);
  const { backfill, column } = await setUp(['A'], { '/eod/A.US': eodOf(days) });
  days[1].volume = 3;
  await backfill({ interval: 1440, from: day(-3), to: day(-2) });
  days[1].volume = 100;
  await backfill({ interval: 1440, from: day(-1), to: day(-1) });
  expect(await column('select volume from daily_bars')).toEqual([100, 100, 100]);
});

async function withNewIsin(wasDelisted, history) {
  const company = (ISIN, IsDelisted, days) => ({
    '/fundamentals/A.US': { General: { ISIN, IsDelisted } },
    '/eod/A.US': eodOf(days),
  });
  const others = ['B', 'C'].flatMap((code) => [
    [`/fundamentals/${code}.US`, { General: {} }],
    [`/eod/${code}.US`, []],
  ]);
  const scene = await setUp(['A', 'B', 'C'], {
    ...Object.fromEntries(others),
    ...company('OLD', wasDelisted, priced([-201, -200], 8)),
  });
  await scene.sync('profile,daily');
  Object.assign(scene.api.replies, company('NEW', false, history));
  return { ...scene, result: await scene.sync('profile,daily', { force: true }) };
}

test.each([
  ['was delisted', true, priced([-201, -200, -199], 8)],
  ['has no bars between', false, [...priced([-201, -200], 8), ...priced([-9], 50)]],
  ['no longer agree', false, priced([-201, -200, -199], 50)],
])('a new ISIN stops the feeds until the rename: %s', async (reason, wasDelisted, history) => {
  const { db, sync, column, result } = await withNewIsin(wasDelisted, history);
  expect([result.code, said(result)]).toEqual([1, expect.stringContaining(reason)]);
  const later = await sync('daily', { force: true });
  expect(later.paths).not.toContain('/eod/A.US');
  expect(await column('select close from daily_bars')).toEqual([8, 8]);

  expect((await commandsOn(db)(.../"barhaul (rename .*?)"/.exec(said(later))[1].split(' '))).code).toBe(0);
  expect(said(await sync('profile,daily'))).not.toContain('stopped');
  expect(
    await column(
      `select symbol || isin || count(*) from daily_bars join instruments using (symbol) group by symbol, isin order by isin`,
    ),
  ).toEqual(['A.USNEW3', 'A_old.USOLD2']);
});

test('a new ISIN alone is a warning', async () => {
  const { db, result } = await withNewIsin(false, priced([-201, -200, -199], 8));
  expect([result.code, said(result)]).toEqual([0, expect.stringContaining('from OLD to NEW')]);
  expect(
    await db.one(`select isin || (select count(*) from daily_bars) from instruments where symbol = 'A.US'`),
  ).toBe('NEW3');
});

test('renames asks once, and names the rename for a stored history', async () => {
  const changes = [
    ['X', 'Y', -20],
    ['Y', 'A', -10],
    ['P', 'Q', -10],
  ].map(([old_symbol, new_symbol, days]) => ({
    exchange: 'US',
    old_symbol,
    new_symbol,
    effective: day(days),
  }));
  const { db, sync } = await setUp(['A', 'B'], { '/symbol-change-history': changes });
  await db.rows(`insert into daily_bars values ('X.US', $1, 1, 1, 1, 1)`, [day(-21)]);
  const result = await sync('renames');
  expect([result.code, result.paths, said(result).match(/barhaul rename [^"]*/g)]).toEqual([
    0,
    ['/symbol-change-history'],
    ['barhaul rename X.US A.US'],
  ]);
  expect(await db.one('select count(*) from symbol_changes')).toBe(3);
  expect((await sync('renames')).asked).toEqual([]);
});
