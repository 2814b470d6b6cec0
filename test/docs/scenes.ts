import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { HEADER, MINUTE, nseBars, nseCsv, nseLine, nseName, storedBars } from '../support/bars.js';
import { barhaul, BIN } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { indexReply, newEodhd } from '../support/eodhd-server.js';

const DAY = 86_400_000;

/** The regular session of 2024-03-04 in New York, rising a cent a minute to 178.89. */
const US_BARS = Array.from({ length: 390 }, (_, minute) => ({
  time: Date.UTC(2024, 2, 4, 14, 30 + minute),
  open: (17_499 + minute) / 100,
  high: (17_502 + minute) / 100,
  low: (17_497 + minute) / 100,
  close: (17_500 + minute) / 100,
  volume: 1000 + ((minute * 37) % 500),
}));

function usCsv(bars) {
  const wall = (time) => new Date(time - 300 * MINUTE).toISOString().slice(0, 19).replace('T', ' ');
  return (
    HEADER + bars.map(({ time, ...values }) => `${wall(time)},${Object.values(values).join()}\n`).join('')
  );
}

/** What the first step that has these words printed. */
function printedBy(results, words) {
  const { stdout, stderr } = results.find(({ source }) => source.includes(words));
  return stdout + stderr;
}

/** For each guide, by file name: sets up what its reader starts with, and gives the check of how it ends. */
export const SCENES = {
  async 'load-files.md'({ home, env }) {
    const db = await newDatabase();
    env.DATABASE_URL = db.url;
    const [infy, tcs] = [nseBars(750, 1), nseBars(750, 2)];
    const corrected = { ...infy[5], volume: infy[5].volume + 1 };
    home.write(`data/nse/${nseName('INFY')}`, nseCsv(infy));
    home.write(`data/nse/${nseName('TCS')}`, nseCsv(tcs.with(100, { ...tcs[100], close: 'oops' })));
    home.write('data/us/AAPL_1min.csv', usCsv(US_BARS));
    home.write('corrections.csv', `symbol,${HEADER}INFY.NSE,${nseLine(corrected)}`);
    return async (results) => {
      expect(printedBy(results, 'backfill data/us')).toContain('--tz');
      expect(printedBy(results, 'barhaul validate')).toContain('gap');
      expect(await storedBars(db, 'AAPL.US')).toEqual(US_BARS);
      expect(await storedBars(db, 'INFY.NSE')).toEqual(infy.with(5, corrected));
      expect(await storedBars(db, 'TCS.NSE')).toEqual(tcs.toSpliced(100, 1));
      expect(await db.rows('select line from rejected_rows')).toEqual([{ line: 102 }]);
    };
  },

  async 'wrong-load.md'({ home, env }) {
    const db = await newDatabase();
    env.DATABASE_URL = db.url;
    for (const code of ['AAPL', 'MSFT']) home.write(`${code}_1min.csv`, usCsv(US_BARS));
    const halved = US_BARS.map(({ time, volume, ...prices }) => [
      new Date(time).toISOString(),
      ...Object.values(prices).map((price) => price / 2),
      volume,
    ]);
    home.write('other-vendor/AAPL.US.csv', `${HEADER}${halved.join('\n')}\n`);
    return async (results) => {
      expect(printedBy(results, 'America/New_York')).toMatch(/Run 1 loaded .* --tz UTC.*--replace/);
      expect(printedBy(results, 'compare')).toContain('0.5 times');
      expect(readFileSync(join(home.path, 'before.csv'), 'utf8')).toContain('178.89');
      expect(await storedBars(db, 'AAPL.US')).toEqual(US_BARS);
      expect(await storedBars(db, 'MSFT.US')).toEqual(US_BARS);
      expect(await db.one('select count(*) from minute_bars')).toBe(2 * US_BARS.length);
    };
  },

  async 'nightly-sync.md'({ home, env }) {
    const prices = { open: 10, high: 12, low: 9, close: 11, adjusted_close: 11, volume: 100 };
    const days = Array.from({ length: 10 }, (_, index) => ({
      date: new Date(Date.now() + (index - 10) * DAY).toISOString().slice(0, 10),
      ...prices,
    }));
    const minutes = US_BARS.map(({ time, ...values }) => ({
      timestamp: time / 1000,
      gmtoffset: 0,
      ...values,
    }));
    const replies = { '/fundamentals/GSPC.INDX': indexReply(['AAPL', 'MSFT']), '/intraday/AAPL.US': minutes };
    for (const symbol of ['AAPL.US', 'MSFT.US']) {
      replies[`/eod/${symbol}`] = ({ query: { from = '' } }) => days.filter(({ date }) => date >= from);
      replies[`/splits/${symbol}`] = [{ date: '2020-08-31', split: '4.000000/1.000000' }];
      replies[`/div/${symbol}`] = [
        { date: '2024-02-09', value: 0.24, unadjustedValue: 0.24, currency: 'USD' },
      ];
    }
    const [db, api] = await Promise.all([newDatabase(), newEodhd(replies)]);
    // The token must come from the guide's .env.
    Object.assign(env, api.env, { DATABASE_URL: db.url, EODHD_API_TOKEN: undefined });
    return async (results) => {
      const count = (table) => db.one(`select count(*) from ${table}`);
      const counts = await Promise.all(
        ['indexes_components', 'daily_bars', 'splits', 'dividends'].map(count),
      );
      expect(counts).toEqual([2, 20, 2, 2]);
      expect(await storedBars(db, 'AAPL.US')).toEqual(US_BARS);
      expect(await count(`runs where command = 'sync' and exit_code = 0`)).toBe(2);
      expect(printedBy(results, '30 4 * * *'), 'what cron would mail').toBe('');
      expect(readFileSync(join(home.path, 'market/report.html'), 'utf8')).toContain('MSFT.US');
    };
  },

  async 'backtest.md'({ env }) {
    const bar = (time, price) => ({
      timestamp: Date.parse(time) / 1000,
      open: price,
      high: price,
      low: price,
      close: price,
      volume: 5,
    });
    const days = (first, second) => [
      bar('2024-03-04T15:00Z', first),
      bar('2024-03-05T15:00Z', second),
      bar('2024-03-05T23:00Z', second * 1.05),
    ];
    const gone = {
      Code: 'GONE',
      Name: 'Gone',
      StartDate: '2020-01-02',
      EndDate: '2025-06-02',
      IsActiveNow: 0,
    };
    const apple = { Code: 'AAPL', Name: 'Apple', StartDate: '2020-01-02', EndDate: null, IsActiveNow: 1 };
    const replies = {
      '/fundamentals/GSPC.INDX': {
        ...indexReply(['AAPL']),
        HistoricalTickerComponents: { 0: gone, 1: apple },
      },
      '/intraday/AAPL.US': days(100, 100),
      '/intraday/GONE.US': days(80, 40),
      '/splits/AAPL.US': [],
      '/splits/GONE.US': [{ date: '2024-03-05', split: '2/1' }],
      '/div/AAPL.US': [{ date: '2024-03-05', value: 1, unadjustedValue: 1 }],
      '/div/GONE.US': [],
    };
    const [db, api] = await Promise.all([newDatabase(), newEodhd(replies)]);
    Object.assign(env, api.env, { DATABASE_URL: db.url });
    return (results) => expect(printedBy(results, 'barhaul export')).not.toContain('Not adjusted');
  },

  'gate-ci.md'({ home }) {
    home.write('data/AAPL_1min.csv', usCsv(US_BARS.toSpliced(200, 3)));
    home.write('data/MSFT_1min.csv', usCsv(US_BARS.with(50, { ...US_BARS[50], high: 175 })));
    return (results) => {
      expect(printedBy(results, 'validate')).toMatch(/MSFT_1min\.csv\D+52/);
      expect(printedBy(results, '--to 2024-03-05')).toContain('missing-day');
      const junit = readFileSync(join(home.path, 'reports/bars.xml'), 'utf8');
      expect(junit).toContain('<testcase');
      expect(junit).not.toContain('<failure');
    };
  },

  async 'read-bars.md'({ home, env }) {
    env.DATABASE_URL = '';
    const embedded = { env: { DATABASE_URL: '', BARHAUL_DATA_DIR: env.BARHAUL_DATA_DIR } };
    onTestFinished(() => void spawnSync(process.execPath, [BIN, 'db', 'stop'], { env }));
    const file = home.write('AAPL_1min.csv', usCsv(US_BARS));
    const load = await barhaul(['backfill', file, '--tz', 'America/New_York', '--exchange', 'US'], embedded);
    expect(load.code, load.stderr).toBe(0);
    return () => expect(existsSync(join(home.path, 'lake/bars/date=2024-03-04/part-0.parquet'))).toBe(true);
  },
};
