import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { barhaul, barhaulJson } from '../../support/cli.js';
import { MINUTE_TABLE, newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';

const SYMBOLS = [
  ...['NA', 'null', '=CMD', "'=CMD", '-1', 'BTC/USDT', 'M&M.NSE', 'A,B', 'A"B', 'A;B', 'Société.PA', '東証'],
  ...['007', '1e5', '500325.BSE', 'aapl', 'AAPL', 'BRK.B', '#1', 'symbol'],
];
const VALUES = `0.1::float8 + 0.2 + n, 123456789.12345679, 1.2345678901234567e-9, (n + 1) / 3::float8,
  case n when 1 then null when 2 then 1e21 else n / 7::float8 end`;
const TABLES = { minute_bars: '1, 2', intraday_bars: '1, 2, 3', daily_bars: '1, 2' };

async function seeded() {
  const db = await newDatabase();
  // The first symbol has one row at each length, the second two, and so on up to four.
  const rows = `from unnest($1::text[]) with ordinality as s (symbol, i), generate_series(0, (i - 1) % 4) n`;
  const start = `timestamptz '2024-03-08 23:58Z'`;
  for (const sql of [
    `insert into minute_bars select symbol, ${start} + n * interval '1m', ${VALUES} ${rows}`,
    `insert into intraday_bars select symbol, 5, ${start} + n * interval '5m', ${VALUES} ${rows}`,
    `insert into intraday_bars select symbol, 60, '2024-03-08Z'::timestamptz + n * interval '24h', ${VALUES} ${rows}`,
    `insert into daily_bars select symbol, date '1969-12-30' + n::int, ${VALUES}, nullif(n, 2) / 9::float8 ${rows}`,
  ])
    await db.rows(sql, [SYMBOLS]);
  return db;
}

function tablesOf(db, names = Object.keys(TABLES)) {
  return Promise.all(names.map((name) => db.rows(`select * from ${name} order by ${TABLES[name]}`)));
}

async function expectLoaded(db, source, expected, { input = undefined, names = undefined } = {}) {
  await db.rows(`truncate loaded_files, ${Object.keys(TABLES)}`.replace('minute_bars', MINUTE_TABLE));
  const { code, errors, rows } = await barhaulJson(['backfill', source, '--workers', '1'], { db, input });
  expect
    .soft({ code, errors, rejected: rows.rejected }, source)
    .toEqual({ code: 0, errors: [], rejected: 0 });
  expect.soft(await tablesOf(db, names), source).toEqual(expected);
}

test('backfill reads every kind of export back unchanged', { tags: 'slow', timeout: 120_000 }, async () => {
  const [db, { path }] = [await seeded(), newFolder()];
  const expected = await tablesOf(db);
  const outs = ['a.csv', 'a.jsonl', 'a.parquet', 'plain/'].map((name) => join(path, name));
  const piped = await barhaul(['export', '--out', '-', ...outs.flatMap((out) => ['--out', out])], { db });
  expect(piped.stdout.split('\n', 1)).toEqual([
    'symbol,timestamp,open,high,low,close,volume,adjusted_close,minutes',
  ]);
  for (const [key, format] of Object.entries({ symbol: 'csv', date: 'parquet' })) {
    outs.push(join(path, key));
    await barhaul(['export', '--out', outs.at(-1), '--partition-by', key, '--format', format], { db });
  }
  for (const out of outs) await expectLoaded(db, out, expected);
  await expectLoaded(db, '-', expected, { input: piped.stdout });
});

test(
  'daily bars alone are written with dates, and read back unchanged',
  { tags: 'slow', timeout: 120_000 },
  async () => {
    const [db, { path }] = [await seeded(), newFolder()];
    const names = ['daily_bars'];
    const expected = await tablesOf(db, names);
    const outs = ['a.csv', 'a.jsonl', 'a.parquet'].map((name) => join(path, name));
    await barhaul(['export', '--interval', '1d', ...outs.flatMap((out) => ['--out', out])], { db });
    expect(readFileSync(outs[0], 'utf8')).toContain('\nNA,1969-12-30,0.30000000000000004,');
    for (const out of outs) await expectLoaded(db, out, expected, { names });
  },
);

test('bars of one length with no volume at all are read back unchanged', async () => {
  const db = await seeded();
  await db.rows('delete from intraday_bars where minutes = 5; update intraday_bars set volume = null');
  const names = ['intraday_bars'];
  const expected = await tablesOf(db, names);
  const { stdout } = await barhaul(['export', '--interval', '1h'], { db });
  expect(stdout.split('\n', 1)).toEqual(['symbol,timestamp,open,high,low,close,volume,minutes']);
  await expectLoaded(db, '-', expected, { input: stdout, names });
}, 120_000);
