import { Command } from 'commander';
import { expect, test } from 'vitest';
import { addWorkersOption } from '../../../src/commands/flags/options.js';
import { barLength } from '../../../src/commands/flags/reading-options.js';
import { check } from '../../operators/validate/support.js';
import { newDatabase } from '../../support/database.js';

test('a bar length that may mean months is refused', () => {
  expect(['1m', '5MIN', '1H', '1D', 'Daily', '15'].map(barLength)).toEqual([1, 5, 60, 1440, 1440, 15]);
  for (const length of ['1M', '3 M']) expect(() => barLength(length)).toThrow('may mean months');
});

test('--workers has a limit', () => {
  const parse = (count) =>
    addWorkersOption(new Command().exitOverride().configureOutput({ writeErr() {} }))
      .parse(['--workers', count], { from: 'user' })
      .opts();
  expect(parse('256')).toEqual({ workers: 256 });
  expect(() => parse('257')).toThrow('at most 256');
});

test('--index takes a list with commas where it narrows the database, as it does for sync', async () => {
  const db = await newDatabase();
  await db.rows(`
    insert into instruments (symbol) values ('X.INDX'), ('Y.INDX'), ('Z.INDX'), ('A.US'), ('B.US'), ('C.US');
    insert into indexes (symbol) values ('X.INDX'), ('Y.INDX'), ('Z.INDX');
    insert into indexes_components values ('X.INDX', 'A.US'), ('Y.INDX', 'B.US'), ('Z.INDX', 'C.US')`);
  const { findings } = await check({}, { db, selection: { indices: ['x, Y.INDX'] } });
  expect(findings.map(({ symbol }) => symbol)).toEqual(['A.US', 'B.US']);
});
