import { describe, expect, test } from 'vitest';
import { pathHints, symbolInPath } from '../../../src/sources/files/detect/file-name.js';
import { read, withTimes } from './read.js';

const DAY = 86_400_000;
const iso = (time) => new Date(time).toISOString();
const WEEKDAYS = [4, 5, 6, 7, 8, 11, 12, 13, 14, 15].map((day) => Date.UTC(2024, 2, day));
const sessions = (clocks, days = WEEKDAYS) =>
  days.flatMap((day) => clocks.map((clock) => `${iso(day).slice(0, 10)}T${clock}:00Z`));
const clocksFrom = (first, step, count) =>
  Array.from({ length: count }, (_, bar) => iso((first + bar * step) * 60_000).slice(11, 16));
const timesOf = ({ bars }) => bars.map(({ time }) => time);

describe('bar length', () => {
  test.each([
    [60, ['02:30', '03:30', '06:00', '07:00']],
    [25, clocksFrom(225, 25, 15)],
    [65, clocksFrom(870, 65, 6)],
    [125, clocksFrom(225, 125, 3)],
    [35, [...clocksFrom(905, 35, 11), '21:00']],
  ])('%i minutes', async (minutes, clocks) => {
    expect((await read(withTimes(sessions(clocks)))).series).toEqual([`AAPL ${minutes}`]);
  });

  test('two bars round a lunch break need the name, or get a warning', async () => {
    const content = withTimes(sessions(['01:30', '05:00']));
    expect((await read(content, {}, 'AAPL_120min.csv')).series).toEqual(['AAPL 120']);
    expect((await read(content)).warnings).toEqual([expect.stringMatching(/--interval/)]);
  });

  test('a row for today does not make weekly bars daily', async () => {
    const content = withTimes(
      [0, 7, 14, 21, 28, 30].map((days) => iso(WEEKDAYS[0] + days * DAY).slice(0, 10)),
    );
    expect((await read(content)).error).toMatch(/weekly/);
    expect((await read(content, { interval: 1440 })).bars).toHaveLength(6);
  });
});

describe('stamps at the end', () => {
  test.each([{}, { exchange: 'US' }])('get a warning, whose remedy moves them: %o', async (options) => {
    const days = WEEKDAYS.slice(0, 3);
    const [starts, ends] = [870, 875].map((first) => sessions(clocksFrom(first, 5, 78), days));
    expect((await read(withTimes(starts), options)).warnings).toEqual([]);
    expect((await read(withTimes(ends), options)).warnings).toEqual([expect.stringMatching(/--stamp end/)]);
    expect(await read(withTimes(ends), { ...options, stamp: 'end' })).toMatchObject({
      times: starts,
      warnings: [],
    });
    expect(await read(withTimes(ends), { ...options, stamp: 'start' })).toMatchObject({
      times: ends,
      warnings: [],
    });
    expect((await read(withTimes(ends, 'end_time'), options)).times).toEqual(starts);
  });

  test('a short last bar stays on the grid, also after a missing bar', async () => {
    const ends = sessions([...clocksFrom(930, 60, 6), '21:00']).toSpliced(5, 1);
    expect((await read(withTimes(ends), { stamp: 'end' })).times).toEqual(
      sessions(clocksFrom(870, 60, 7)).toSpliced(5, 1),
    );
  });

  test.each(['2024-03-05 00:00', '2024-03-04 24:00', '2024-03-04 00:00'])(
    '%s closes the day',
    async (midnight) => {
      const content = withTimes(['2024-03-04 23:58', '2024-03-04 23:59', midnight, '2024-03-05 00:01']);
      expect((await read(content, { tz: 'UTC', stamp: 'end' })).times).toEqual([
        ...sessions(['23:57', '23:58', '23:59'], [WEEKDAYS[0]]),
        '2024-03-05T00:00:00Z',
      ]);
    },
  );
});

describe('daily stamps', () => {
  const before = (hours, days = WEEKDAYS) => withTimes(days.map((day) => iso(day - hours * 3_600_000)));

  test.each([{}, { tz: 'UTC' }, { tz: 'America/New_York' }])(
    'of the evening before need --stamp: %o',
    async (options) => {
      expect((await read(before(2), options)).error).toMatch(options.tz ? /--stamp start/ : /--tz/);
      expect(timesOf(await read(before(2), { ...options, stamp: 'start' }))).toEqual(WEEKDAYS);
      expect(timesOf(await read(before(2), { ...options, stamp: 'end' }))).toEqual(
        WEEKDAYS.map((day) => day - DAY),
      );
    },
  );

  test('at midnight in India never land a day early in silence', async () => {
    for (const options of [{ exchange: 'NSE' }, { exchange: 'NSE', tz: 'UTC' }, { tz: 'Asia/Kolkata' }])
      expect(timesOf(await read(before(5.5), options))).toEqual(WEEKDAYS);
    expect((await read(before(5.5), { tz: 'UTC' })).error).toMatch(/--stamp/);
    expect((await read(before(5.5, WEEKDAYS.slice(1, 5)), { tz: 'UTC' })).warnings).toEqual([
      expect.stringMatching(/--stamp/),
    ]);
  });

  test("in Taiwan's years", async () => {
    expect(timesOf(await read(withTimes(['99/12/31', '100/01/03'])))).toEqual([
      Date.UTC(2010, 11, 31),
      Date.UTC(2011, 0, 3),
    ]);
  });
});

test('a cut last line does not beat a complete duplicate', async () => {
  const { bars } = await read(
    `${withTimes(['2024-03-04'])}2024-03-05,10,12,9,11,500\n2024-03-05,10,12,9,11,5`,
  );
  expect(bars.map(({ volume }) => volume)).toEqual([0, 500]);
});

describe('paths', () => {
  const CLOCKS = 'time,open,high,low,close\n09:15,10,12,9,11\n09:16,10,12,9,11\n';
  const DAY_FILE = 'symbol,open,high,low,close\nA,10,12,9,11\nB,10,12,9,11\n';

  test.each(['date=2024-03-04', 'year=2024/month=3/day=4'])(
    'folders give the exchange, the symbol and %s',
    async (date) => {
      expect(await read(CLOCKS, { tz: 'UTC' }, `exchange=BSE/symbol=INFY/${date}/part-0.csv`)).toMatchObject({
        series: ['INFY.BSE 1'],
        times: sessions(['09:15', '09:16'], [WEEKDAYS[0]]),
      });
    },
  );

  test.each(['EQ040324.CSV', 'prices_20240304.csv', 'cm04MAR2024bhav.csv'])(
    '%s gives the date',
    async (name) => {
      expect(timesOf(await read(DAY_FILE, {}, name))).toEqual([WEEKDAYS[0], WEEKDAYS[0]]);
    },
  );

  test('an unclear date in the name needs --date-order', async () => {
    expect((await read(DAY_FILE, {}, '04-03-2024.csv')).error).toMatch(/--date-order/);
    expect(timesOf(await read(DAY_FILE, { dateOrder: 'dmy' }, '04-03-2024.csv'))[0]).toBe(WEEKDAYS[0]);
  });

  test('hints tell exchanges apart, and are as before elsewhere', () => {
    expect(pathHints('exchange=NSE/A.csv', {})).not.toEqual(pathHints('exchange=BSE/A.csv', {}));
    expect(pathHints('2024/AAPL_5min_2024-03-04.csv', {})).toEqual(['AAPL', 5]);
  });

  test.each(
    Object.entries({
      '600519.csv': '600519',
      '2330.csv': '2330',
      '7203_2019.csv': '7203',
      'dax.csv': 'DAX',
      'wig20_d.csv': 'WIG20',
      'btcusd_1-min_data.csv': 'BTCUSD',
      'USD_TRY Geçmiş Verileri.csv': 'USD_TRY',
      'Прошлые данные - SBER.csv': 'SBER',
      'KO_my_download.csv': 'KO',
      'CME_my_download.csv': 'CME',
    }),
  )('%s gives %s', (name, symbol) => {
    expect(symbolInPath(name, {})).toBe(symbol);
  });

  test.each([
    '2019',
    '240304',
    '202403',
    '0304',
    'test',
    'part12',
    'NIFTY Bank',
    'AAPL_calls',
    'AAPL_MSFT',
    'gold_USD',
    'XCME_my_download',
  ])('%s is unclear', (name) => {
    expect(symbolInPath(`${name}.csv`, {})).toBeUndefined();
  });
});
