import { expect, test } from 'vitest';
import { newBarBatch, sliceBars } from '../../../src/market/bars.js';
import { FlatlineFinder } from '../../../src/operators/validate/flatlines.js';
import { JumpFinder } from '../../../src/operators/validate/jumps.js';
import { barhaul } from '../../support/cli.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';
import { bars, check, csv } from './support.js';

const row = (minute, values) => `A.US,2025-01-06 09:${minute}:00-05:00,${values}`;

test('bad rows and duplicates are found by line, also across files', async () => {
  const { findings } = await check({
    'a.csv': [
      row(30, '10,11,9,10,5'),
      row(31, '10,9,11,10,5'),
      row(32, '10,10.5,9,11,5'),
      row(33, '10,11,9,10.999999999999999,5'),
      row(34, '10,abc,9,10,5'),
      row(34, '10,11,9,10,'),
      row(34, '10,11,9,10,5'),
      row(34, '10,11,9,10,5'),
      row(35, '10,11,9,11.000000000000002,5'),
    ],
    'b.csv': [row(30, '10,11,9,10,6'), row(36, '10,11,10.5,11,5')],
  });
  expect(findings.map(({ rule, source, line }) => `${rule} ${source}:${line}`)).toEqual([
    'invalid-row a.csv:6',
    'ohlc a.csv:3',
    'ohlc a.csv:4',
    'ohlc b.csv:3',
    'conflicting-duplicate b.csv:2',
    'incomplete-row a.csv:7',
    'duplicate a.csv:9',
  ]);
  expect(findings[4].message).toBe('Same time as line 2 of a.csv, but volume 6 against 5.');
});

test('jumps and flatlines are the same wherever the batches are cut', () => {
  const batch = newBarBatch({ symbol: 'A', minutes: 1 }, 120);
  for (let at = 0; at < 120; at++) {
    const price =
      at === 10
        ? 1000
        : at === 20
          ? 0
          : at >= 40 && at < 75
            ? 101
            : (100 + (at % 2) / 10) / (at >= 100 ? 2 : 1);
    batch.time[at] = (at + (at >= 100 ? 1000 : 0)) * 60_000;
    for (const name of ['open', 'high', 'low', 'close']) batch[name][at] = price;
  }
  for (let cut = 0; cut <= 120; cut++) {
    const found = [];
    const report = (rule, observe) => found.push(`${rule} ${observe().time / 60_000} ${observe().message}`);
    const finders = [new JumpFinder([], report), new FlatlineFinder(1, report)];
    for (const finder of finders)
      for (const part of [sliceBars(batch, 0, cut), sliceBars(batch, cut, 120)]) finder.add(part);
    finders[1].end();
    expect(found).toEqual([
      expect.stringMatching(/^jump 10 .*bad print/),
      expect.stringMatching(/^jump 20 The close 0 /),
      expect.stringMatching(/^jump 1100 .*2-for-1 split/),
      expect.stringMatching(/^flatline 40 35 bars/),
    ]);
  }
});

test('a series of several pieces gives exact counts and the same findings with any number of workers', async () => {
  const dates = Array.from({ length: 60 }, (_, day) =>
    new Date(Date.UTC(2025, 0, 1 + day)).toISOString().slice(0, 10),
  );
  const all = bars('BTC.CC', dates.join(' '), { from: '00:00', to: '24:00', offset: 'Z' });
  const kept = all.filter((_, index) => index % 1000 !== 500);
  const files = {
    'a.csv': kept,
    'b.csv': [
      ...kept.slice(-3),
      ...bars('ETH.CC', '2025-01-01', { offset: 'Z' }),
      'ETH.CC,2025-01-01 16:00:00Z,100,99,101,100,1',
    ],
  };
  const [one, two] = [
    await check(files, { maxFindings: 80 }),
    await check(files, { maxFindings: 80, workers: 2 }),
  ];
  expect(two.findings).toEqual(one.findings);
  expect(
    one.rules
      .filter(({ count }) => count > 0)
      .map(({ rule, count, findings }) => [rule, count, findings.length]),
  ).toEqual([
    ['ohlc', 1, 1],
    ['duplicate', 3, 3],
    ['gap', 86, 80],
  ]);
  const lines = one.findings.filter(({ rule }) => rule === 'gap').map(({ line }) => line);
  expect(lines).toEqual(Array.from({ length: 80 }, (_, gap) => 502 + 999 * gap));
});

test(
  'in the database, a stored split is no jump, and a member without bars is named',
  { tags: 'slow' },
  async () => {
    const db = await newDatabase();
    const halved = (symbol) => [...bars(symbol, '2025-01-06'), ...bars(symbol, '2025-01-07', { price: 50 })];
    const file = newFolder().write('a.csv', csv([...halved('KNOWN.US'), ...halved('UNKNOWN.US')]));
    expect((await barhaul(['backfill', file, '--workers', '1'], { db })).code).toBe(0);
    await db.rows(`insert into splits values ('KNOWN.US', '2025-01-07', 2, 1);
    update minute_bars set high = 1 + low / 2 where symbol = 'KNOWN.US' and ts = '2025-01-07T15:00Z';
    insert into instruments (symbol, name, type) values ('X.INDX', 'X', 'INDEX'), ('NONE.US', 'N', 'STOCK'), ('KNOWN.US', 'K', 'STOCK') on conflict do nothing;
    insert into indexes (symbol) values ('X.INDX');
    insert into indexes_components (index_symbol, component_symbol) values ('X.INDX', 'NONE.US'), ('X.INDX', 'KNOWN.US')`);
    const { of } = await check({}, { db, selection: { from: '2025-01-07' } });
    expect(of('KNOWN.US')).toEqual(['ohlc 2025-01-07T15:00:00Z']);
    expect(of('UNKNOWN.US')).toEqual(['jump 2025-01-07T14:30:00Z']);
    expect(of('NONE.US')).toEqual(['no-bars']);
    expect((await check({}, { db, selection: { symbols: ['UNKNOWN.US'] } })).of('NONE.US')).toEqual([]);
  },
);
