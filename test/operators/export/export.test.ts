import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EXCHANGE_NAMES } from '../../../src/market/exchanges.js';
import { clockOfSymbol } from '../../../src/market/symbol-clock.js';
import { isoInstant } from '../../../src/market/time.js';
import { MINUTE_MS } from '../../../src/runtime/durations.js';
import { barhaul, barhaulJson, start } from '../../support/cli.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';

const HEADER = 'symbol,timestamp,open,high,low,close,volume';
const bar = (symbol, minute, close = 2) =>
  `${symbol},${isoInstant(Date.UTC(2024, 0, 2, 14, 30) + minute * MINUTE_MS)},1,3,1,${close},10`;
const csv = (...lines) => `${[HEADER, ...lines].join('\n')}\n`;
const manyBars = (length) =>
  [HEADER, ...Array.from({ length }, (_, minute) => bar('A.US', minute))].join('\n');
const linesOf = (text) => text.trimEnd().split('\n').slice(1);

test('files are cleaned and sorted with no database, and what is left out is counted', async () => {
  const { path, write } = newFolder();
  write('in/1.csv', csv(bar('B.US', 1), bar('B.US', 0), bar('B.US', 0), bar('A.US', 0, 'x'), bar('A.US', 1)));
  write('in/2.csv', csv(bar('A.US', 1, 3), bar('A.US', 2)));
  const result = await barhaulJson(['export', 'in', '--out', 'out.csv', '--max-rejected', '1'], {
    cwd: path,
  });
  expect(result).toMatchObject({
    code: 0,
    written: 4,
    rows: { read: 7, conflicting: 1, duplicate: 1, rejected: 1 },
  });
  expect(result.stderr).toMatch(/Rejected this row[^]*A\.US: Left out 1 row/);
  const bars = [bar('A.US', 1), bar('A.US', 2), bar('B.US', 0), bar('B.US', 1)];
  expect(readFileSync(join(path, 'out.csv'), 'utf8')).toBe(
    `${HEADER},minutes\n${bars.map((line) => `${line},1\n`).join('')}`,
  );
});

test(
  'after a source fails, earlier output is replaced only with --allow-partial',
  { tags: 'slow' },
  async () => {
    const { path, write } = newFolder();
    for (const symbol of ['A.US', 'B.US']) write(`in/${symbol}.csv`, csv(bar(symbol, 0)));
    const run = (...args) =>
      barhaul(['export', 'in', '--format', 'csv', '--out', 'lake/', '--out', 'old.csv', ...args], {
        cwd: path,
      });
    const sizes = () =>
      ['lake/bars/part-0.csv', 'old.csv', 'new.csv'].map(
        (name) => linesOf(readFileSync(join(path, name), 'utf8')).length,
      );
    await run();
    write('in/B.US.csv', '<!doctype html><html><body>Sign in</body></html>');
    expect(await run('--out', 'new.csv')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('lake: Left as it was'),
    });
    expect(sizes()).toEqual([2, 2, 1]);
    expect((await run('--allow-partial')).code).toBe(1);
    expect(sizes()).toEqual([1, 1, 1]);
  },
);

test(
  '--out db stores bars resampled across pieces once, and keeps rejected rows',
  { tags: 'slow' },
  async () => {
    const [db, { write }] = [await newDatabase(), newFolder()];
    const file = write('bars.csv', `${manyBars(200_000)}\n${bar('A.US', -1, 'x')}\n`);
    const run = () => barhaulJson(['export', file, '--resample', '1d', '--out', 'db'], { db });
    expect(await run()).toMatchObject({
      code: 0,
      rows: { read: 141, inserted: 140, conflicting: 0, rejected: 1 },
    });
    expect(await db.one('select sum(volume) from daily_bars')).toBe(2_000_000);
    expect(await db.one("select volume from daily_bars where date = '2024-03-10'")).toBe(23 * 600);
    await db.rows("update daily_bars set close = 9 where date = '2024-03-10'");
    expect((await run()).rows).toMatchObject({ inserted: 0, unchanged: 139, conflicting: 1 });
    expect(await db.one('select count(*) from rejected_rows')).toBe(1);
  },
);

test("--adjust agrees with the view, by the exchange's date, and leaves daily volume alone", async () => {
  const db = await newDatabase();
  await db.rows(`
    insert into splits values ('A.US', '2020-01-07', 7, 1), ('A.US', '2020-01-09', 120.01, 100), ('A.US', '2020-01-10', 1, 3),
      ('A.US', '2999-01-01', 2, 1), ('B.NSE', '2020-01-07', 4, 1);
    insert into minute_bars select symbol, ts, 100, 100.1, 99.7, 100.3, nullif(extract(hour from ts), 3)
      from unnest('{A.US,B.NSE,C.US}'::text[]) symbol, generate_series(timestamptz '2020-01-06Z', '2020-01-11Z', '30m') ts;
    insert into daily_bars values ('B.NSE', '2020-01-06', 8, 8, 8, 8, 5, 2), ('B.NSE', '2020-01-07', 2, 2, 2, 2, 5, 2)`);
  const { stdout, stderr } = await barhaul(['export', '--adjust', '--format', 'jsonl'], { db });
  const bars = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const view = await db.rows('select * from adjusted_minute_bars order by 1, 2');
  expect(bars.filter(({ minutes }) => minutes === 1)).toEqual(
    view.map(({ ts, ...values }) => ({
      ...values,
      timestamp: isoInstant(ts),
      adjusted_close: null,
      minutes: 1,
    })),
  );
  const at = (symbol, time) =>
    bars.find((each) => each.symbol === symbol && each.timestamp === `2020-01-${time}:00Z`);
  expect([at('B.NSE', '06T18:00'), at('B.NSE', '06T18:30')]).toMatchObject([
    { open: 25, volume: 72 },
    { open: 100, volume: 18 },
  ]);
  expect([at('A.US', '10T04:30').open, at('A.US', '10T05:00').open]).toEqual([300, 100]);
  expect(bars.filter(({ minutes }) => minutes === 1440)).toMatchObject(
    Array(2).fill({ close: 2, volume: 5, adjusted_close: 2 }),
  );
  expect(stderr).toContain('1 daily bar but not the volume');
});

test("the view's zones are those of the exchange table", async () => {
  const db = await newDatabase();
  const definition = await db.one(`select pg_get_functiondef('exchange_zone'::regproc)`);
  const inSql = definition.match(/(?<=[{,])[A-Z]+(?=[,}])/g);
  expect(inSql.sort()).toEqual(
    EXCHANGE_NAMES.filter((name) => clockOfSymbol(`A.${name}`, {}).zone.name !== 'UTC').sort(),
  );
  const symbols = [...EXCHANGE_NAMES.map((name) => `A.${name}`), 'US', '.US', 'a.b.us', 'A.'];
  const zones = await db.one('select array_agg(exchange_zone(s)) from unnest($1::text[]) s', [symbols]);
  expect(zones).toEqual(symbols.map((symbol) => clockOfSymbol(symbol, {}).zone.name));
});

test.each([
  [['--adjust', '--out', 'db'], 'cannot go with --out db'],
  [['--partition-by', 'date'], 'splits a folder'],
])('%j is refused', async (args, message) => {
  expect(await barhaul(['export', ...args])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test('a closed pipe ends the run with one error', async () => {
  const { child, done } = start(['export', newFolder().write('bars.csv', `${manyBars(50_000)}\n`)]);
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await done).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/^error: Cannot write to standard output.*\n$/),
  });
});
