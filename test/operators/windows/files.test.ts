import { readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { barhaul } from '../../support/cli.js';
import { newFolder } from '../../support/folder.js';
import { event, START, windows } from './support.js';

/** Each row starts with its milliseconds after START. */
const csv = (header, ...rows) =>
  `timestamp,${header}\n${rows.map(([ms, ...cells]) => `${[START + ms, ...cells]}\n`).join('')}`;

test('each layout has its own kind of repeat, and ties go by path and then line', async () => {
  const { path, write } = newFolder();
  write('events-2.jsonl', event('EVT', 5, 99) + event('EVT', 1, 10));
  write('events-1.jsonl', event('EVT', 5, 11) + event('EVT', 5, 98) + event('EVT', 60_000, 12, null));
  write(
    'IDS.csv',
    csv('trade_id,price,size', [0, 1, 10, 1], [0, 2, 10, 1], [900, 1, 10, 1], [70_000, 2, 10, 1]),
  );
  write('a/PLAIN.csv', csv('price,size', [0, 7, 1], [0, 7, 1], [0, 8, 1]));
  write('b/PLAIN.csv', csv('price,size', [0, 9, 1]));
  write('SHARED.csv', csv('id,price,size', [0, 7, 10, 1], [1, 7, 11, 1], [2, 7, 10, 1]));
  // The id turns out to be shared only after the sample.
  const unique = Array.from({ length: 9000 }, (_, row) => [row, row, 10, 1]);
  write('VAGUE.csv', csv('id,price,size', ...unique, [9001, 5, 11, 1], [9002, 5, 10, 1]));
  const longId = (digit) => `{"timestamp":${START},"trade_id":123456789012345678${digit},"price":1}\n`;
  write('LONG.jsonl', longId(1) + longId(2));
  const { of, stderr, code } = await windows([path]);
  expect(code).toBe(0);
  expect(of('EVT')).toEqual([
    {
      symbol: 'EVT',
      window_start: '2026-05-29T14:00:00Z',
      window_end: '2026-05-29T14:01:00Z',
      price_avg: 10.5,
      price_min: 10,
      price_max: 11,
      price_first: 10,
      price_last: 11,
      pct_change: 10,
      volume: 2,
      ticks: 2,
    },
    expect.objectContaining({ price_first: 12, volume: null }),
  ]);
  expect(of('IDS')).toMatchObject([{ ticks: 2 }, { ticks: 1 }]);
  expect(of('PLAIN')).toMatchObject([{ ticks: 4, price_first: 7, price_last: 9 }]);
  expect(of('LONG')).toMatchObject([{ ticks: 2 }]);
  expect(of('SHARED')).toMatchObject([{ ticks: 3 }]);
  expect(of('VAGUE')).toMatchObject([{ ticks: 9001, price_max: 11 }]);
  expect(stderr).toMatch(/EVT: Left out 2 ticks .* other values/);
  expect(stderr).toMatch(/SHARED.csv: Different ticks share a value of "id"/);
  expect(stderr).toMatch(/VAGUE: Left out 1 tick .*id=none/);
});

test('quotes give mid prices, and never mix with trades', { tags: 'slow' }, async () => {
  const { path, write } = newFolder();
  const header = 'bid,ask,last,volume';
  write(
    'MID.csv',
    csv(header, [0, 10, '', '', ''], [1, '', 12, 0, ''], [2, 11, '', '', ''], [3, 0, 13, 0, '']),
  );
  write('BOTH.csv', csv(header, [0, 10, 12, 0, 0], [1, '', '', 50, 3], [2, 12, 14, 51, 4]));
  const { of, stderr } = await windows([path]);
  expect(of('MID')).toMatchObject([{ price_first: 11, price_last: 11.5, ticks: 2, volume: null }]);
  expect(of('BOTH')).toMatchObject([{ price_min: 50, price_max: 51, ticks: 2, volume: 7 }]);
  expect(stderr).toMatch(/BOTH: Made the windows from trades, and left out 1 row/);
  expect(stderr).toMatch(/MID: Made the windows from quotes, and left out 2 rows/);
  expect((await windows([path, '--prices', 'quotes'])).of('BOTH')).toMatchObject([
    { price_min: 11, price_max: 13, volume: 0 },
  ]);
});

test('a running total is named in a warning, and differenced on request', { tags: 'slow' }, async () => {
  const rows = Array.from({ length: 40 }, (_, row) => [row * 3000, 10, row === 20 ? 1185 : 1000 + row * 10]);
  const file = newFolder().write('RELIANCE.csv', csv('ltp,volume', ...rows));
  expect((await windows([file])).stderr).toContain('give --cumulative-volume');
  const result = await windows([file, '--cumulative-volume']);
  expect(result.rows).toMatchObject([{ volume: 1190 }, { volume: 200 }]);
  expect(result.stderr).not.toContain('warning');
});

test('what barhaul ticks simulates is known as such, and real ticks are not', { tags: 'slow' }, async () => {
  const { path, write } = newFolder();
  const outs = ['jsonl', 'csv', 'parquet'].flatMap((format) => ['--out', `${path}/made.${format}`]);
  await barhaul([
    'ticks',
    '--simulate',
    '--symbols',
    'A',
    '--count',
    '3',
    '--start',
    '2026-05-29T14:00:00Z',
    ...outs,
  ]);
  write('real.jsonl', event('B', 0, 1, 1, { source: 'yahoo', simulated: false }));
  const { stderr } = await windows([path]);
  expect(stderr.match(/\w+\.\w+: Holds \d+/g)).toEqual(
    ['csv', 'jsonl', 'parquet'].map((format) => `made.${format}: Holds 3`),
  );
});

test(
  'an unreadable tick is kept in a file even when the windows go to standard output',
  { tags: 'slow' },
  async () => {
    const input = `${event('A', 0, 1)}{"symbol":\n${event('A', 1, 2)}`;
    const { code, rows, stderr } = await windows(['-'], { input });
    expect({ code, rows }).toMatchObject({ code: 1, rows: [{ ticks: 2 }] });
    const kept = /(\S+rejected\.jsonl):/.exec(stderr)[1];
    expect(JSON.parse(readFileSync(kept, 'utf8'))).toMatchObject({ line: 2, raw: '{"symbol":' });
    rmSync(dirname(kept), { recursive: true });

    const named = `${newFolder().path}/bad.csv`;
    expect((await windows(['-', '--rejected', named, '--max-rejected', '1'], { input })).code).toBe(0);
    expect(readFileSync(named, 'utf8')).toContain(',2,the row is not a whole JSON object,');
  },
);

test.each([
  [['--window', '0s'], 'from 1ms'],
  [['--window', '1.5ms'], 'whole milliseconds'],
  [['--window', '90s', '--out', 'db'], 'whole minutes up to a day'],
  [['--window', '2d', '--out', 'db'], 'whole minutes up to a day'],
  [['--raw'], 'Give --out a folder'],
])('%s is wrong usage', async (args, message) => {
  expect(await barhaul(['windows', '-', ...args])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});
