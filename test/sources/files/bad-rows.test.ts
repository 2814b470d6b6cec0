import { expect, test } from 'vitest';
import { HEADER, nseBars, nseLine } from '../../support/bars.js';
import { read } from './read.js';

const BARS = nseBars(20);
const T = '2017-01-02 12:00:00+05:30';

test.each([
  [`${T},1,2,,1,5`, 'incomplete', /price is empty/],
  [`${T},1,2,NaN,1,5`, 'incomplete', /price is empty/],
  [`${T},1,2,1,1,NA`, 'incomplete', /volume is empty/],
  [`,1,2,1,1,5`, 'incomplete', /time is empty/],
  [`${T},1`, 'incomplete', /only 2 of 6/],
  [`${T},1,2,1,1,-5`, 'invalid', /negative/],
  [`${T},1,abc,1,1,5`, 'invalid', /high "abc" is not a number/],
  [`${T},1,#DIV/0!,1,1,5`, 'invalid', /not a number/],
  [`${T},1,Infinity,1,1,5`, 'invalid', /not a number/],
  [`${T},1,1e999,1,1,5`, 'invalid', /not a number/],
  [`${T},1,0x10,1,1,5`, 'invalid', /not a number/],
  [`${T},1,1.2.3,1,1,5`, 'invalid', /not a number/],
  [`${T},1,"1,5",1,1,5`, 'invalid', /--decimal/],
  [`${T},1,2,1,1,5,000`, 'invalid', /7 fields/],
  [`${T},1,"2,1,1,5`, 'invalid', /quote/],
  ['2017-02-30 12:00:00+05:30,1,2,1,1,5', 'invalid', /not a time/],
  ['2017-01-02 12:61:00+05:30,1,2,1,1,5', 'invalid', /not a time/],
  ['2017-01-02 25:00:00+05:30,1,2,1,1,5', 'invalid', /not a time/],
  ['2017-01-02 12:00:00,1,2,1,1,5', 'invalid', /--tz/],
  ['2017-01-02,1,2,1,1,5', 'invalid', /no time of day/],
  ['connection reset by peer', 'incomplete', /only 1 of 6/],
])('the row %s costs one row, wherever it stands', async (raw, fault, reason) => {
  for (const place of raw.startsWith('connection') ? [10] : [0, 10, 20]) {
    const lines = BARS.map(nseLine).toSpliced(place, 0, `${raw}\n`);
    expect(await read(HEADER + lines.join(''))).toMatchObject({
      bars: BARS,
      rejected: [{ line: place + 2, raw, fault, reason: expect.stringMatching(reason) }],
    });
  }
});

test('two stray quotes do not swallow the rows between them', async () => {
  const lines = BARS.map(nseLine).map((line, row) =>
    row === 3 ? line.replace(',', ',"') : row === 9 ? line.replace(/,([\d.]+)/, ',$1"') : line,
  );
  const { bars, rejected } = await read(HEADER + lines.join(''));
  expect(rejected.map(({ line }) => line)).toEqual([5, 11]);
  expect(bars).toHaveLength(18);
});

test('a file with no volume anywhere has null volume; one volume far down makes the empty ones faults', async () => {
  const empty = nseBars(3000).map((bar) => nseLine(bar).replace(/[\d.]+\n/, '\n'));
  const without = await read(HEADER + empty.join(''));
  expect([without.bars.length, without.bars[0].volume, without.rejected]).toEqual([3000, null, []]);
  const withOne = await read(HEADER + empty.join('').replace(/\n$/, '7\n'));
  expect([withOne.bars.length, withOne.rejected.length]).toEqual([1, 2999]);
});

test('the last complete duplicate wins', async () => {
  const { bars } = await read(`${HEADER}${T},1,2,1,1,5\n${T},1,2,1,1,6\n${T},1,2,1,,7\n`);
  expect(bars).toMatchObject([{ volume: 6 }]);
});

test('a comment above JSON lines costs one row', async () => {
  const content = `// bars\n${BARS.map((bar) => JSON.stringify(bar)).join('\n')}`;
  expect(await read(content)).toMatchObject({ bars: BARS, rejected: [{ line: 1 }] });
});

test('a JSON line that is cut off or null costs one row', async () => {
  const lines = BARS.map((bar) => `${JSON.stringify(bar)}\n`);
  const { bars, rejected } = await read(
    `${lines.join('')}${lines[0].replace(/"low":[\d.]+/, '"low":null')}${lines[0].slice(0, 30)}`,
  );
  expect(bars).toEqual(BARS);
  expect(rejected).toMatchObject([
    { line: 21, fault: 'incomplete' },
    { line: 22, fault: 'invalid' },
  ]);
});
