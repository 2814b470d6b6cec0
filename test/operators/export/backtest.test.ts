import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { setUp } from '../../commands/history-support.js';

const HEADER = 'time,open,high,low,close,volume\n';
/** Minute bars from an instant, whose prices count up from `price`. */
const minutes = (from, count, price = 100) =>
  Array.from(
    { length: count },
    (_, at) =>
      `${new Date(Date.parse(from) + at * 60_000).toISOString()},${price + at},${price + at + 2},${price + at - 1},${price + at + 1},1\n`,
  );
const days = (prices) =>
  Object.entries(prices).map(([date, price]) => `${date},${price},${price},${price},${price},10\n`);

async function exporting() {
  const { folder, run, db } = await setUp();
  const file = (rows) => folder.write('ACME.csv', HEADER + rows.join(''));
  const rowsOf = async (...args) => {
    const out = join(folder.path, 'out.jsonl');
    expect((await run('export', ...args, '--out', out)).errors).toEqual([]);
    return readFileSync(out, 'utf8').trim().split('\n').map(JSON.parse);
  };
  return { db, folder, run, file, rowsOf };
}

test('regular hours restart after a break, and a day is a session also across midnight', async () => {
  const { file, rowsOf, run } = await exporting();
  const hongKong = file(minutes('2024-03-04T01:00Z', 450));
  const hours = await rowsOf(
    hongKong,
    '--exchange',
    'HK',
    '--session',
    'regular',
    '--resample',
    '2h',
    '--out-tz',
    'Asia/Hong_Kong',
  );
  expect(hours.map(({ timestamp, open, volume }) => [timestamp.slice(11), open, volume])).toEqual([
    ['09:30:00+08:00', 130, 120],
    ['11:30:00+08:00', 250, 30],
    ['13:00:00+08:00', 340, 120],
    ['15:00:00+08:00', 460, 60],
  ]);
  expect((await run('export', hongKong, '--session', 'regular', '--json')).problems).toMatch(/--exchange/);
  const forex = await rowsOf(
    file(minutes('2024-03-03T22:00Z', 1500)),
    '--exchange',
    'FOREX',
    '--session',
    'regular',
    '--resample',
    '1d',
  );
  expect(forex).toMatchObject([
    { timestamp: '2024-03-04', open: 100, volume: 1440 },
    { timestamp: '2024-03-05', volume: 60 },
  ]);
});

test('weeks and months have the date of their first bar, and are not stored', async () => {
  const { file, rowsOf, run } = await exporting();
  const path = file(
    days({ '2024-05-23': 1, '2024-05-24': 2, '2024-05-28': 3, '2024-05-31': 4, '2024-06-03': 5 }),
  );
  const summary = async (length) =>
    (await rowsOf(path, '--resample', length)).map(({ timestamp, open, close }) => [timestamp, open, close]);
  expect(await summary('1w')).toEqual([
    ['2024-05-23', 1, 2],
    ['2024-05-28', 3, 4],
    ['2024-06-03', 5, 5],
  ]);
  expect(await summary('1mo')).toEqual([
    ['2024-05-23', 1, 4],
    ['2024-06-03', 5, 5],
  ]);
  expect((await run('export', path, '--resample', '1w', '--out', 'db')).code).toBe(2);
});

test('filling repeats the last close on trading days, after resampling, and across pieces', async () => {
  const { file, rowsOf } = await exporting();
  const path = file([...minutes('2024-05-24T19:50Z', 6), ...minutes('2024-05-29T13:37Z', 3, 200)]);
  const bars = await rowsOf(path, '--exchange', 'US', '--fill', '--resample', '5m');
  expect(bars).toHaveLength(2 + 2 * 78);
  expect(bars[2]).toMatchObject({ timestamp: '2024-05-28T13:30:00Z', open: 106, close: 106, volume: 0 });
  expect(bars[81]).toMatchObject({ timestamp: '2024-05-29T13:35:00Z', open: 200, volume: 3 });

  const sparse = minutes('2024-01-01T00:00Z', 140_000).filter((_, at) => at % 1440 > 9);
  const hours = await rowsOf(
    file([...minutes('2023-12-31T23:00Z', 9), ...sparse]),
    '--exchange',
    'CC',
    '--fill',
    '--resample',
    '10m',
  );
  expect(
    hours.filter(
      (bar, at) => at > 0 && Date.parse(bar.timestamp) - Date.parse(hours[at - 1].timestamp) !== 600_000,
    ),
  ).toEqual([]);
  expect(hours.filter((bar, at) => bar.volume === 0 && bar.close !== hours[at - 1].close)).toEqual([]);
});

test('each layout carries the splits and dividends in its own way', async () => {
  const { db, folder, run, file } = await exporting();
  await run(
    'backfill',
    file(days({ '2024-03-04': 400, '2024-03-05': 100, '2024-03-06': 99, '2024-03-08': 99 })),
    '--exchange',
    'US',
  );
  await run(
    'backfill',
    folder.write('BOLT.csv', HEADER + days({ '2024-03-06': 7, '2024-03-07': 8 }).join('')),
    '--exchange',
    'US',
  );
  await run(
    'backfill',
    '--actions',
    folder.write(
      'actions.csv',
      'symbol,date,split,dividend\nACME.US,2024-03-05,4/1,\nACME.US,2024-03-06,,1\n',
    ),
  );
  await db.rows(`insert into instruments (symbol) values ('T.INDX'), ('ACME.US'); insert into indexes (symbol) values ('T.INDX');
    insert into index_memberships values ('T.INDX', 'ACME.US', '2024-03-05', '2024-03-07', 'observed')`);
  const written = async (tool) => {
    expect(await run('export', '--layout', tool, '--out', `${folder.path}/${tool}/`)).toMatchObject({
      errors: [],
      warnings: ['splits', 'dividends'].map((feed) => ({
        source: 'BOLT.US',
        message: expect.stringContaining(`without ${feed}`),
      })),
    });
    return (path) => readFileSync(join(folder.path, tool, path));
  };

  expect(
    String((await written('zipline'))('daily/ACME.csv'))
      .split('\n')
      .slice(0, 4),
  ).toEqual([
    'date,open,high,low,close,volume,dividend,split',
    '2024-03-04,400,400,400,400,10,0,1',
    '2024-03-05,100,100,100,100,10,0,4',
    '2024-03-06,99,99,99,99,10,1,1',
  ]);
  const lean = await written('lean');
  expect(String(lean('equity/usa/factor_files/acme.csv'))).toBe(
    '20240304,0.99,0.25,400\n20240305,0.99,1,100\n20501231,1,1,0\n',
  );
  expect(String(Buffer.from(unzipSync(lean('equity/usa/daily/acme.zip'))['acme.csv']))).toMatch(
    /^20240304 00:00,4000000,4000000,4000000,4000000,10\n/,
  );
  await written('qlib');
  const qlib = await written('qlib');
  const floats = (path) => [...new Float32Array(new Uint8Array(qlib(`features/${path}.day.bin`)).buffer)];
  expect([floats('acme/close'), floats('bolt/close')]).toEqual([
    [0, 99, 99, 99, NaN, 99],
    [2, 7, 8],
  ]);
  expect(floats('acme/factor')[1]).toBeCloseTo(0.2475);
  expect(String(qlib('instruments/t.txt'))).toBe('ACME\t2024-03-05\t2024-03-06\n');
});

test(
  'the store keeps a series on one grid, and --align session gives that of --resample',
  { tags: 'slow' },
  async () => {
    const { db, folder, run } = await exporting();
    const ticks = minutes('2024-03-04T03:45Z', 200).map((row) => `${row.split(',').slice(0, 2)},1\n`);
    const windows = (...flags) =>
      run(
        'windows',
        folder.write('ACME.csv', `time,price,volume\n${ticks.join('')}`),
        '--exchange',
        'NSE',
        '--out',
        'db',
        ...flags,
      );
    await windows();
    await run('export', '--interval', '1m', '--resample', '1h', '--out', 'db');
    expect(await windows('--window', '1h')).toMatchObject({
      code: 1,
      problems: expect.stringMatching(/overlaps one stored.*run 2.*--align session/),
    });
    expect((await windows('--window', '1h', '--align', 'session')).bars).toMatchObject({ unchanged: 4 });
    await windows('--window', '1d', '--align', 'session');
    expect(
      await db.rows('select (select sum(volume) from intraday_bars) as hours, date, volume from daily_bars'),
    ).toEqual([{ hours: 200, date: '2024-03-04', volume: 200 }]);
  },
);

test('filling stops at --to, although the session goes on', async () => {
  const { file, rowsOf } = await exporting();
  const path = file(minutes('2024-01-09T23:00Z', 600));
  const bars = await rowsOf(path, '--exchange', 'CME', '--fill', '--to', '2024-01-09');
  expect(bars.filter(({ volume }) => volume === 0)).toEqual([]);
  expect(bars.length).toBeGreaterThan(0);
});
