import { expect, test } from 'vitest';
import { status } from '../../support/eodhd-server.js';
import { bar, day, eod, eodOf, intradayOf, setUp } from './support.js';

const article = (n, date = `${day(-1)}T10:00:00+00:00`) => ({
  date,
  title: `T${n}`,
  link: `https://example.com/${n}`,
});
const pagesOf =
  (articles) =>
  ({ query: { from, to, offset, limit } }) =>
    articles.filter(({ date }) => date >= from && date.slice(0, 10) <= to).slice(+offset, +offset + +limit);

test('all feeds are stored at the cost that a dry run gave, and are not paid for twice in a day', async () => {
  const bars = [bar(`${day(-20)}T15:00Z`), bar(`${day(-2)}T15:00Z`)];
  const days = [eod(day(-400)), eod(day(-2))];
  const articles = [{ ...article(1), symbols: ['A.US'], tags: ['a"{b}'], sentiment: null }];
  const { db, sync, age, column } = await setUp(['A'], {
    '/fundamentals/A.US': {
      General: {
        ISIN: 'US1',
        Name: 'Other',
        Description: 'Nul\0',
        LogoURL: '',
        IsDelisted: true,
        DelistedDate: '0000-00-00',
      },
      Highlights: {
        MarketCapitalization: '3183055470592',
        PERatio: 0,
        EBITDA: 'No Data',
        MostRecentQuarter: '0000-03-31',
      },
      AnalystRatings: 'NA',
    },
    '/splits/A.US': [
      { date: '2020-08-31', split: '4.000000/1.000000' },
      { date: '0000-00-00', split: '2/1' },
      { date: '2021-01-01', split: '1/0' },
    ],
    '/div/A.US': [
      { date: '2020-01-02', value: 0.25, currency: 'USD', paymentDate: '0000-00-00' },
      { date: '2021-01-04', value: 1, unadjustedValue: 1 },
      { date: '2021-01-04', value: 5, unadjustedValue: 5 },
      { date: '2022-01-04', value: 'NA' },
    ],
    '/eod/A.US': eodOf(days),
    '/intraday/A.US': intradayOf(bars),
    '/news': pagesOf(articles),
  });
  expect(await sync('all', { dryRun: true })).toMatchObject({ calls: { spent: 10, planned: 38 }, asked: [] });
  expect(await db.one('select count(*) from feed_fetches')).toBe(0);
  expect(await sync('all')).toMatchObject({ code: 0, calls: { spent: 38 }, rows: { read: 4, inserted: 4 } });
  expect(await db.rows(`select * from instruments where symbol = 'A.US'`)).toMatchObject([
    { name: 'A Inc', isin: 'US1', logo_url: null, is_delisted: true, delisted_on: null },
  ]);
  expect(await db.rows('select * from financial_ratios')).toMatchObject([
    { date: day(0), market_cap: 3183055470592, pe_ratio: null, ebitda: null, most_recent_quarter: null },
  ]);
  expect(await db.one('select count(*) from analyst_ratings')).toBe(0);
  expect(await column('select amount from dividends order by ex_date, ordinal')).toEqual([1, 1, 5]);
  expect(await db.rows('select tags, polarity from news')).toEqual([{ tags: ['a"{b}'], polarity: null }]);
  expect(await sync('all')).toMatchObject({ code: 0, asked: [], feeds: { daily: { current: 1 } } });

  await age(1);
  [bars[1].close, days[1].volume, articles[0].title] = [11.5, 150, 'Corrected'];
  const next = await sync('all');
  expect(next).toMatchObject({ code: 0, calls: { spent: 28 }, rows: { read: 2, updated: 2 } });
  expect(next.asked.find(({ path }) => path === '/news').query.from).toBe(day(-5));
  expect(await column('select close from minute_bars order by ts')).toEqual([11, 11.5]);
  expect(await column('select title from news')).toEqual(['Corrected']);
  expect(await db.one('select count(*) from rejected_rows')).toBe(3);
  await age(7);
  expect((await sync('profile')).paths).toEqual(['/fundamentals/A.US']);
});

test('a new dividend refreshes the adjusted closes in a later run, and an announced one waits for its day', async () => {
  const days = [eod(day(-400)), eod(day(-1))];
  const { db, api, sync, age, column } = await setUp(['A'], { '/eod/A.US': eodOf(days), '/div/A.US': [] });
  await sync('dividends,daily');
  await age(1);
  days[0].adjusted_close = 9;
  api.replies['/div/A.US'] = [day(-1), day(9)].map((date) => ({ date, value: 1, unadjustedValue: 1 }));
  expect((await sync('dividends,daily', { maxCalls: '11' })).code).toBe(3);
  expect((await sync('daily')).asked.map(({ query }) => query.from)).toEqual([undefined]);
  expect(await column('select adjusted_close from daily_bars order by date')).toEqual([9, 10]);
  expect(await db.rows('select date from pending_adjustments')).toEqual([{ date: day(9) }]);
});

test('daily alone notices an adjustment, also after a long closure', async () => {
  const days = [eod(day(-400)), eod(day(-12))];
  const { sync, age, column } = await setUp(['A'], { '/eod/A.US': eodOf(days) });
  await sync('daily');
  await age(1);
  for (const row of days) row.adjusted_close = 5;
  days.push(eod(day(-1), { close: 5, adjusted_close: 5 }));
  expect((await sync('daily')).asked.map(({ query }) => query.from)).toEqual([day(-12), undefined]);
  expect(await column('select adjusted_close from daily_bars')).toEqual([5, 5, 5]);
});

test('a split whose date is corrected counts once, and an empty list removes none', async () => {
  const { api, sync, column } = await setUp(['A']);
  for (const dates of [['2020-08-28'], ['2020-08-31'], []]) {
    api.replies['/splits/A.US'] = dates.map((date) => ({ date, split: '4/1' }));
    expect((await sync('splits', { force: true })).code).toBe(0);
  }
  expect(await column('select date from splits')).toEqual(['2020-08-31']);
});

test('news is paged to its end, and a run cut short between pages is carried on', async () => {
  const articles = Array.from({ length: 2000 }, (_, n) =>
    article(n, `${day(-Math.floor(n / 100))}T00:00:00+00:00`),
  );
  const { db, api, sync } = await setUp(['A'], { '/news': pagesOf(articles) });
  expect((await sync('news', { maxCalls: '20' })).code).toBe(3);
  const { code, asked } = await sync('news');
  expect([code, asked.map(({ query }) => `${query.to} ${query.offset}`)]).toEqual([
    0,
    [`${day(-9)} 0`, `${day(-9)} 1000`],
  ]);
  expect(await db.one('select count(*) from news')).toBe(2000);

  api.replies['/news'] = articles.slice(0, 1000);
  const stuck = await sync('news', { force: true });
  expect([stuck.code, stuck.asked.length, stuck.errors[0].message]).toEqual([
    1,
    2,
    expect.stringContaining('same page'),
  ]);
});

test('a window that failed is filled by the next run, from --since', async () => {
  const good = intradayOf([-290, -150, -10].map((days) => bar(`${day(days)}T15:00Z`)));
  const middle = Date.parse(day(-180)) / 1000;
  const { db, api, sync } = await setUp(['A'], {
    '/intraday/A.US': ({ query }) => (+query.from === middle ? status(500) : good),
  });
  expect((await sync('minute', { since: day(-300), retries: '0' })).code).toBe(3);
  api.replies['/intraday/A.US'] = good;
  expect((await sync('minute')).asked.map(({ query }) => +query.from)).toEqual([middle]);
  expect(await db.one('select count(*) from minute_bars')).toBe(3);
});
