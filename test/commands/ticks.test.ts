import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { filesIn } from '../destinations/support.js';
import { OPEN, quote, startYahoo } from '../sources/ticks/yahoo-server.js';
import { barhaul, barhaulJson, start } from '../support/cli.js';
import { newFolder } from '../support/folder.js';

const ticksIn = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

describe('simulated', () => {
  test('ticks stream out marked, and a signal keeps every one in a file and a folder', async () => {
    const { path } = newFolder();
    const outs = ['-', join(path, 'ticks.jsonl'), join(path, 'lake/')].flatMap((out) => ['--out', out]);
    const { child, output, done } = start(['ticks', '--simulate', '--rate', '20', ...outs]);
    await vi.waitUntil(() => ticksIn(output.stdout).length >= 4, { timeout: 60_000 });
    child.kill('SIGTERM');
    const { code, stdout } = await done;
    expect(code).toBe(143);
    expect(readFileSync(join(path, 'ticks.jsonl'), 'utf8')).toBe(stdout);
    expect(filesIn(join(path, 'lake'))[0]).toMatch(/^ticks\/date=.*parquet$/);
    const [first, second] = ticksIn(stdout);
    expect(Object.keys(first)).toEqual(['symbol', 'price', 'volume', 'ts', 'ts_epoch_ms', 'source']);
    expect(first).toMatchObject({ symbol: 'SIM1', source: 'simulated', ts_epoch_ms: Date.parse(first.ts) });
    expect(second).toMatchObject({ symbol: 'SIM2', ts_epoch_ms: first.ts_epoch_ms + 50 });
  });

  test('windows reads all the ticks of a run with --start', async () => {
    const flags = '--simulate --symbols A,B --start 2026-05-29T09:30-04:00 --duration 2m --rate 10';
    const input = (await barhaul(['ticks', ...flags.split(' ')])).stdout;
    const { stdout } = await barhaul(['windows', '-', '--format', 'jsonl'], { input });
    expect(ticksIn(stdout).map(({ symbol, window_start, ticks }) => [symbol, window_start, ticks])).toEqual(
      ['A', 'B'].flatMap((symbol) => [30, 31].map((minute) => [symbol, `2026-05-29T13:${minute}:00Z`, 300])),
    );
  });

  test.each([
    ['', '--symbols AAPL,MSFT'],
    ['--simulate --start 2026-05-29', '--count or --duration'],
    ['--simulate --out db', 'no table for ticks'],
  ])('ticks %s is wrong usage', async (flags, text) => {
    const { code, stderr } = await barhaul(['ticks', ...flags.split(' ').filter(Boolean)]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(text)]);
  });
});

describe('from Yahoo', () => {
  test(
    'outlasts 429s and a stale crumb, drops repeats, and reports an unknown symbol',
    { tags: 'slow' },
    async () => {
      const first = [quote('INFY.NS', 0, 1500, 9000), quote('AAPL', 0, 200, 1000)];
      const replies = [first, first, 'expire', 429, [quote('AAPL', 5, 201, 1250), first[0]]];
      const yahoo = await startYahoo(replies, { crumbRefusals: 1 });
      const { code, stdout, stderr } = await barhaul(
        ['ticks', '--symbols', 'AAPL.US,INFY.NSE,NOPE', '--count', '3'],
        yahoo,
      );
      expect(ticksIn(stdout)).toEqual([
        { symbol: 'AAPL.US', price: 200, volume: 0, ts: '2026-05-29T13:30:00Z', ts_epoch_ms: OPEN },
        { symbol: 'INFY.NSE', price: 1500, volume: 0, ts: '2026-05-29T13:30:00Z', ts_epoch_ms: OPEN },
        { symbol: 'AAPL.US', price: 201, volume: 250, ts: '2026-05-29T13:30:05Z', ts_epoch_ms: OPEN + 5000 },
      ]);
      expect(yahoo).toMatchObject({ asked: Array(5).fill('AAPL,INFY.NS,NOPE'), crumbs: 2 });
      expect([code, stderr.match(/does not know NOPE/g).length]).toEqual([1, 1]);
    },
  );

  test('a failure is exit 3, simulates nothing, and keeps the ticks before it', async () => {
    const yahoo = await startYahoo([[quote('AAPL', 0, 200, 1000)], '<html>']);
    const file = join(newFolder().path, 'ticks.jsonl');
    const result = await barhaulJson(['ticks', '--symbols', 'AAPL', '--retries', '0', '--out', file], yahoo);
    expect(result).toMatchObject({ code: 3, ticks: { produced: 1, simulated: 0 } });
    expect(ticksIn(readFileSync(file, 'utf8'))).toHaveLength(1);
  });

  test('a duration without an answer is exit 3, and leaves an earlier file alone', async () => {
    const file = newFolder().write('ticks.jsonl', 'earlier');
    const flags = ['--symbols', 'AAPL', '--duration', '1', '--out', file];
    const { code, stderr } = await barhaul(['ticks', ...flags], await startYahoo([429]));
    expect([code, stderr]).toEqual([3, expect.stringContaining('The time ran out')]);
    expect(readFileSync(file, 'utf8')).toBe('earlier');
  });

  test(
    '--simulate-on-failure walks on from the last price, marked, until Yahoo is back',
    { tags: 'slow' },
    async () => {
      const later = (Date.now() - OPEN) / 1000 + 3600;
      const yahoo = await startYahoo([[quote('AAPL', 0, 200, 1000)], 500, [quote('AAPL', later, 205, 70)]]);
      const flags = ['--symbols', 'AAPL', '--simulate-on-failure'];
      const { child, output, done } = start(['ticks', ...flags], yahoo);
      await vi.waitUntil(() => output.stdout.includes('"price":205'), { timeout: 60_000 });
      child.kill('SIGINT');
      const { stdout, stderr } = await done;
      const ticks = ticksIn(stdout);
      expect(ticks.map(({ source }) => source).join()).toMatch(/^yahoo,(simulated,)+yahoo$/);
      expect(ticks[1].price).toBeCloseTo(200, 0);
      expect(stderr).toContain('warning: Yahoo: Ticks are simulated');
    },
  );

  test('symbols that are all unknown are never simulated', async () => {
    const flags = ['--symbols', 'NOPE', '--simulate-on-failure'];
    expect(await barhaul(['ticks', ...flags], await startYahoo([[]]))).toMatchObject({ code: 1, stdout: '' });
  });
});
