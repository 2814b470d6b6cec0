import fc from 'fast-check';
import Papa from 'papaparse';
import { expect, onTestFinished, test, vi } from 'vitest';
import { encodeText } from '../../src/destinations/text/encode-text.js';
import { printRows } from '../../src/destinations/text/print-rows.js';
import { codeText } from '../../src/market/columns.js';
import { isoDay, isoInstant } from '../../src/market/time.js';
import { inOrder } from '../../src/runtime/in-order.js';

function encode(type, values, format = 'csv') {
  const v = type === 'text' ? codeText(values.length, (row) => values[row]) : Float64Array.from(values);
  const chunks = encodeText([{ name: 'v', type }], { length: values.length, columns: { v } }, format);
  return Buffer.concat(chunks).toString();
}
const lines = (...args) =>
  encode(...args)
    .split('\n')
    .slice(0, -1);

test('a double is the shortest text that reads back the same', () => {
  const decimal = fc
    .tuple(fc.maxSafeInteger(), fc.nat(15), fc.nat(9))
    .map(([n, cut, places]) => Number(`${Math.trunc(n / 10 ** cut)}e-${places}`));
  const edges = [
    0,
    1e-6,
    1e-7,
    999999999.999999,
    999999999.9999999,
    1e9,
    0.1 + 0.2,
    1 - 2 ** -53,
    10000,
    1e8,
  ];
  const values = [
    ...edges,
    ...fc.sample(fc.oneof(decimal, fc.double({ noNaN: true })), { seed: 1, numRuns: 40_000 }),
  ];
  expect(lines('double', values)).toEqual(
    values.map((value) => (Object.is(value, -0) ? '-0' : String(value))),
  );
});

test('times are written as isoInstant and isoDay write them', () => {
  const random = fc.sample(fc.integer({ min: -3e12, max: 5e12 }), { seed: 2, numRuns: 3000 });
  const times = [0, -1, 1000, 86_399_999, 86_400_000, ...random];
  expect(lines('instant', times)).toEqual(times.map(isoInstant));
  expect(lines('day', times)).toEqual(times.map(isoDay));
});

test('NaN is null', () => {
  expect(lines('double', [NaN, -1.5])).toEqual(['', '-1.5']);
  expect(lines('double', [NaN, Infinity], 'jsonl')).toEqual(['{"v":null}', '{"v":null}']);
  expect(lines('instant', [NaN, 0], 'jsonl')).toEqual(['{"v":null}', '{"v":"1970-01-01T00:00:00Z"}']);
});

test('text survives CSV and JSON, and is never a formula', () => {
  const unit = fc.constantFrom(...`'=+-@\t\r\n",; aé€😀\\`);
  const texts = fc.sample(fc.string({ unit, maxLength: 5 }), { seed: 3, numRuns: 3000 });
  const cells = Papa.parse(encode('text', texts).slice(0, -1), { delimiter: ',', newline: '\n' }).data.flat();
  expect(cells.filter((cell) => /^[=+\-@\t\r]/.test(cell))).toEqual([]);
  expect(cells.map((cell) => cell.replace(/^'(?='*[=+\-@\t\r])/, ''))).toEqual(texts);
  expect(lines('text', texts, 'jsonl').map((line) => JSON.parse(line).v)).toEqual(texts);
});

test.each([
  [
    'table',
    '   n  n           at\n----  ----------  --------------------\n-1.5  =a\\u001b\\n  1970-01-01T00:00:00Z\n   2              [1]\n',
  ],
  ['csv', `n,n,at\n-1.5,"'=a\u001b\n",1970-01-01T00:00:00Z\n2,,[1]\n`],
  ['jsonl', '{"n":"-1.5","n_2":"=a\\u001b\\n","at":"1970-01-01T00:00:00Z"}\n{"n":2,"n_2":null,"at":[1]}\n'],
])('printRows as %s', async (format, expected) => {
  let text = '';
  const spy = vi.spyOn(process.stdout, 'write').mockImplementation((data, done) => {
    text += data;
    done();
  });
  onTestFinished(() => spy.mockRestore());
  await printRows(
    ['n', 'n', 'at'],
    [
      ['-1.5', '=a\u001b\n', new Date(0)],
      [2n, null, [1]],
    ],
    format,
  );
  expect(text).toBe(expected);
});

test('inOrder keeps the order and starts only a few ahead', async () => {
  const events = [];
  const start = async (item) => {
    events.push(`start ${item}`);
    if (item === 1) await new Promise(setImmediate);
    return item;
  };
  for await (const item of inOrder([1, 2, 3], 2, start)) events.push(`got ${item}`);
  expect(events).toEqual(['start 1', 'start 2', 'got 1', 'start 3', 'got 2', 'got 3']);
});
