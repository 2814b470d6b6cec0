import { expect, test } from 'vitest';
import { parseIndexReply } from '../../../src/sources/vendors/eodhd/index-reply.js';
import { indexReply } from '../../support/eodhd-server.js';

const parse = (reply) => parseIndexReply('X.INDX', reply);

test.each([
  [
    { Code: 'BRK.B', Exchange: 'US' },
    { symbol: 'BRK-B.US', name: null, type: 'STOCK', weight: null },
  ],
  [
    { Code: 'NA', Exchange: 'TO', Sector: 'NA' },
    { symbol: 'NA.TO', sector: null },
  ],
  [
    { Code: ' M&M ', Exchange: 'nse', Weight: '0.25' },
    { symbol: 'M&M.NSE', weight: 0.25 },
  ],
  [
    { Code: '0700', Exchange: 'HK', Weight: 0 },
    { symbol: '0700.HK', weight: 0 },
  ],
  [
    { Code: 7203, Exchange: 'TSE', Weight: 'NA' },
    { symbol: '7203.TSE', weight: null },
  ],
  [
    { Code: 'APC_old', Exchange: 'NYSE', Weight: '' },
    { symbol: 'APC_old.US', weight: null },
  ],
  [
    { Code: 'A.US', Exchange: 'US', Name: 'a\0b' },
    { symbol: 'A.US', name: 'a\ufffdb' },
  ],
  [
    { Code: 'BTC-USD', Exchange: 'CC' },
    { symbol: 'BTC-USD.CC', type: 'CRYPTO' },
  ],
])('reads %j', (row, member) => {
  expect(parse({ General: 'NA', Components: [row] })).toMatchObject({ members: [member], warnings: [] });
});

test('merges repeats and reports what it leaves out', () => {
  const repeat = { Code: 'A', Exchange: 'US', Sector: 'Energy' };
  const reply = parse(indexReply(['A', repeat, 'B', { Code: 'C', Exchange: null }, null], { Code: 'Y' }));
  expect(reply.members).toMatchObject([
    { symbol: 'A.US', name: 'A Inc', sector: 'Energy' },
    { symbol: 'B.US' },
  ]);
  expect(reply.unusableCodes).toEqual(['C', null]);
  expect(reply.warnings.join('\n')).toMatch(/calls this index "Y".*\nLeft out 2.*\nMerged 1/);
});

test.each([[{}], [[]], [null], ['NA'], [undefined]])('Components of %j are no data', (Components) => {
  expect(() => parse({ General: {}, Components })).toThrow(/lists no members/);
});

test.each([
  [null, /lists no members/],
  [{ error: 'Try later' }, /Try later/],
  [indexReply(['A'], { Type: 'Common Stock' }), /not as an index/],
  [indexReply(['A', { Code: '', Exchange: 'US' }, { Code: 'B' }]), /2 of 3 components/],
])('refuses %j', (reply, message) => expect(() => parse(reply)).toThrow(message));
