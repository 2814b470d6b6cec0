import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { knownIn } from '../../src/commands/validate/baseline.js';
import { validate as validateFiles } from '../../src/index.js';
import { barhaul } from '../support/cli.js';
import { newFolder } from '../support/folder.js';

/** Whole US sessions from 2024-03-04, less some of their minutes. */
function csv(days, isLeftOut) {
  const rows = Array.from({ length: days * 390 }, (_, at) => {
    const time = new Date(Date.UTC(2024, 2, 4 + Math.floor(at / 390), 14, 30 + (at % 390)));
    return isLeftOut(at)
      ? ''
      : `${time.toISOString()},100,101,99,${100 + ((at * at) % 97) / 1000},${50 + (at % 7)}\n`;
  });
  return `time,open,high,low,close,volume\n2024-03-04T14:29:00Z,x,1,1,1,1\n${rows.join('')}`;
}

test('a baseline survives a file being moved and growing, and lets only new findings fail', async () => {
  const folder = newFolder();
  const baseline = join(folder.path, 'ci/known.json');
  const validate = (name, text, options) =>
    validateFiles([folder.write(name, text)], { exchange: 'US', strict: true, ...options });
  const isHole = (at) => at >= 100 && at < 105;

  expect(await validate('AAPL.csv', csv(1, isHole), { writeBaseline: baseline })).toMatchObject({
    ok: true,
    baseline: { known: 2 },
  });
  expect(JSON.parse(readFileSync(baseline, 'utf8')).findings).toEqual({
    'AAPL.US 1m': { gap: ['2024-03-04T16:10:00Z/2024-03-04T16:14:00Z'] },
    'AAPL.csv': { 'invalid-row': [expect.stringContaining('14:29')] },
  });
  const later = await validate(
    'moved/AAPL.csv',
    csv(2, (at) => isHole(at) || at === 500),
    { baseline },
  );
  expect(later).toMatchObject({
    ok: false,
    baseline: { known: 2 },
    counts: { errors: 0, warnings: 1, symbols: { 'AAPL.US': { gap: 1 } } },
  });
  expect(later.findings).toMatchObject([
    { timestamp: '2024-03-05T16:20:00Z', local: '2024-03-05 11:20 (America/New_York)' },
  ]);
  await expect(validate('AAPL.csv', '', { baseline: 'gone.json' })).rejects.toThrow(/--write-baseline/);
});

test('a known range may shrink but not grow, and a whole series is known whatever its range', () => {
  const isKnown = knownIn({ 'A 1d': { 'missing-day': ['2024-01-03/2024-01-05'], gap: ['all'] } });
  const days = (timestamp, until, more) =>
    isKnown({ rule: 'missing-day', symbol: 'A', interval: '1d', timestamp, until, ...more });
  expect([
    days('2024-01-04', '2024-01-04'),
    days('2024-01-03', '2024-01-08'),
    days('2024-01-04', '2024-01-04', { symbol: 'constructor' }),
  ]).toEqual([true, false, false]);
  expect([
    days('2020-01-02', '2025-01-02', { rule: 'gap', isOfSeries: true }),
    days('2020-01-02', '2020-01-02', { rule: 'gap' }),
  ]).toEqual([true, false]);
});

test("people get the findings by symbol too, on the exchange's clock, with what to do next", async () => {
  const path = newFolder().write(
    'AAPL.csv',
    csv(1, () => false).replace(/(15:0[01]:00.000Z,100),101/g, '$1,99.9'),
  );
  const { stdout } = await barhaul(['validate', path, '--exchange', 'US']);
  expect(stdout).toMatch(/AAPL.US 1m 2024-03-04 10:01 \(America\/New_York\).*\n {2}Next: \w/);
  expect(stdout).toMatch(/By symbol or file:\n +AAPL.US +2 ohlc\n.*AAPL.csv +1 invalid-row/);
});
