import { closeSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { DataError } from '../../../src/runtime/errors.js';
import { parseText } from '../../../src/sources/files/read/parse-part.js';
import { openSpool } from '../../../src/sources/files/read/spool.js';
import { nseBars, nseCsv } from '../../support/bars.js';
import { damaged, randomDamage, randomFile } from './dialects.js';
import { laidOut, read } from './read.js';
import { randomTickFile } from './tick-dialects.js';

const seeded = (numRuns) => ({
  seed: Number(process.env.SEED ?? 20_170_102),
  numRuns: numRuns * Number(process.env.RUNS ?? 1),
  endOnFailure: true,
});

test('random bars in a random dialect read back exactly', async () => {
  await fc.assert(
    fc.asyncProperty(randomFile, async ({ text, options, expected }) => {
      const { error, rejected, keys, bars } = await read(text, options);
      expect({ error, rejected, keys, bars }).toEqual({ error: undefined, rejected: [], ...expected });
    }),
    seeded(250),
  );
});

async function parse(text, layout, chunkSize, withoutScanner) {
  const [bytes, spool] = [Buffer.from(text), openSpool()];
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  try {
    const part = await parseText(chunks(), layout, spool, {
      skipLines: layout.preamble.length,
      endsFile: true,
      withoutScanner,
    });
    const { rows, keys, rejected } = laidOut({ tables: [{ ...part, warnings: [] }], errors: [] }, spool);
    return { found: { rows, keys, rejected, lines: part.lines }, scanned: rows.length - part.slowRows };
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    return { found: error.message, scanned: 0 };
  } finally {
    closeSync(spool.fd);
  }
}

test.each([
  ['bars', randomFile, 250],
  ['ticks', randomTickFile, 150],
])(
  'on %s, the byte scanner agrees with the general parser bit for bit, on damaged text too, however it is cut into chunks',
  async (kind, files, runs) => {
    let scanned = 0;
    await fc.assert(
      fc.asyncProperty(
        files,
        randomDamage,
        fc.integer({ min: 1, max: 400 }),
        async ({ text, options }, edits, chunkSize) => {
          const { layout } = await read(text, options, 'AAPL.csv', kind);
          const [fast, general] = [
            await parse(damaged(text, edits), layout, chunkSize, false),
            await parse(damaged(text, edits), layout, Infinity, true),
          ];
          // toEqual tells 0 from -0, and every other two doubles apart.
          expect(fast.found).toEqual(general.found);
          scanned += fast.scanned;
        },
      ),
      seeded(runs),
    );
    expect(scanned).toBeGreaterThan(3000);
  },
);

test(
  'damaged files end in bars, rejected rows or a refusal, and never in a crash',
  { tags: 'slow' },
  async () => {
    const containers = [
      (bytes) => bytes,
      (bytes) => bytes,
      gzipSync,
      (bytes) => Buffer.from(zipSync({ 'AAPL.csv': bytes }, { mtime: '2020-01-01' })),
    ];
    await fc.assert(
      fc.asyncProperty(
        randomFile,
        randomDamage,
        fc.constantFrom(...containers),
        fc.constantFrom('bars', 'bars', 'ticks'),
        async ({ text, options }, edits, pack, kind) => {
          const content = Buffer.from(
            damaged(pack(Buffer.from(text.slice(0, 1500))).toString('latin1'), edits),
            'latin1',
          );
          const { rows, rejected, error, warnings } = await read(content, options, 'AAPL.csv', kind);
          expect(rows.length + rejected.length + warnings.length > 0 || error !== undefined).toBe(true);
          expect(rows.every(([time]) => Number.isFinite(time))).toBe(true);
        },
      ),
      seeded(500),
    );
  },
);

test.each([
  ['offsets', (csv) => csv, {}],
  ['no zone', (csv) => csv.replaceAll('+05:30', ''), { tz: 'Asia/Kolkata' }],
  [
    'epochs and a symbol column',
    (csv) => csv.replace('timestamp', 'symbol,ts').replace(/^2[^,]+/gm, (time) => `AAPL,${Date.parse(time)}`),
    {},
  ],
  [
    'quotes, semicolons and decimal commas',
    (csv) =>
      csv
        .replace(/[^,\n]+/g, '"$&"')
        .replaceAll(',', ';')
        .replaceAll('.', ','),
    {},
  ],
])(
  'a file with %s stays on the scanner, and an oddity slows only its own row',
  async (_, rewrite, options) => {
    const bars = nseBars(1000);
    const lines = rewrite(nseCsv(bars)).split('\n');
    const result = await read(
      lines.map((line, row) => (row % 100 === 50 ? `${line} ` : line)).join('\n'),
      options,
    );
    expect(result.bars).toEqual(bars);
    // The first row is the one that the scanner learns the shape from.
    expect(result.slowRows).toBe(11);
  },
);
