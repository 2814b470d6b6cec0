import { closeSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BlockWriter } from '../../../src/sources/files/read/block-writer.js';
import { planPieces, readLayers } from '../../../src/sources/files/read/pieces.js';
import { openSpool } from '../../../src/sources/files/read/spool.js';
import { HEADER, nseBars, nseLine, nseName } from '../../support/bars.js';
import { barhaulJson } from '../../support/cli.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';
import { backfill } from './support.js';

test(
  'a file of many ranges and transactions keeps its line numbers, its last duplicate and its place in path order',
  { tags: 'slow' },
  async () => {
    const [db, folder] = [await newDatabase(), newFolder()];
    const bars = nseBars(520_000);
    const lines = bars.map(nseLine);
    const [late, early] = [
      { ...bars.at(-1), volume: 0.5 },
      { ...bars[0], volume: 0.25 },
    ];
    lines[400_000] = 'damaged,1,2,3,4,5\n';
    folder.write(`1/${nseName('X')}`, HEADER + lines.join('') + nseLine(early).replace('.25.0', '.25'));
    folder.write(`2/${nseName('X')}`, HEADER + nseLine(late).replace('.5.0', '.5') + nseLine(bars[400_000]));

    const { rows } = await backfill(db, folder.path, '--workers', '3');
    expect(rows).toMatchObject({ inserted: 520_000, duplicate: 1, conflicting: 1, rejected: 1 });
    const volume = bars.reduce((sum, bar) => sum + bar.volume, 0.25 - bars[0].volume);
    expect(await db.rows('select count(*), sum(volume) from minute_bars')).toEqual([
      { count: 520_000, sum: volume },
    ]);
    expect(await db.rows('select line from rejected_rows')).toEqual([{ line: 400_002 }]);
    expect((await backfill(db, folder.path)).files.skipped).toBe(2);
  },
);

test('a range may begin inside a quoted field', async () => {
  const note = `"${`${'x'.repeat(100)}\n`.repeat(40)}"`;
  const content = `note,${HEADER}${nseBars(2501)
    .map((bar) => `${note},${nseLine(bar)}`)
    .join('')}`;
  const { tables } = await barhaulJson(['inspect', newFolder().write(nseName('X'), content)]);
  expect(tables).toMatchObject([{ rows: 2501, rejected: 0 }]);
});

test('pieces hold every row once, in order, however the blocks overlap', () => {
  const flushes = fc.array(fc.array(fc.nat(60), { minLength: 1 }), { minLength: 1 });
  fc.assert(
    fc.property(
      fc.array(flushes, { minLength: 1, maxLength: 3 }),
      fc.integer({ min: 1, max: 30 }),
      (tables, pieceRows) => {
        const spool = openSpool();
        const written = [];
        const readings = tables.map((batches, table) => {
          const writer = new BlockWriter(spool, true);
          for (const times of batches) {
            const rows = times.flatMap((time) => [
              time,
              written.push({ table, time, line: written.length + 1 }),
              0,
              0,
              0,
              0,
              0,
              0,
            ]);
            writer.rows(Float64Array.from(rows), new Int32Array(times.length), () => ({
              symbol: 'X',
              minutes: 1,
            }));
          }
          return writer;
        });
        const found = planPieces(readings, pieceRows)
          .flatMap((piece) => readLayers(spool, piece))
          .flatMap(({ table, rows }) =>
            Array.from({ length: rows.length / 8 }, (_, row) => ({
              table,
              time: rows[row * 8],
              line: rows[row * 8 + 1],
            })),
          );
        closeSync(spool.fd);
        expect(found.toSorted((a, b) => a.table - b.table)).toEqual(
          written.toSorted((a, b) => a.table - b.table || a.time - b.time),
        );
      },
    ),
    { seed: 3, numRuns: 150 },
  );
});
