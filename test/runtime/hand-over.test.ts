import { expect, test } from 'vitest';
import { encodeBatch } from '../../src/destinations/encode-batch.js';
import { buffersToMove } from '../../src/runtime/workers/hand-over.js';
import { batchOf, COLUMNS } from '../destinations/support.js';

test("what was encoded moves to another thread, and the caller's arrays stay", async () => {
  const batch = batchOf('A', 10_000);
  const encodings = [{ format: 'csv' }, { format: 'parquet' }, { format: 'parquet', partitionBy: 'date' }];
  const encoded = await encodeBatch({ columns: COLUMNS, encodings }, batch);
  const result = { encoded, other: batch.columns.close };
  const moved = structuredClone(result, { transfer: buffersToMove(result) });
  expect(new Set(encoded.pieces.flat().map(({ bytes }) => bytes.length))).toEqual(new Set([0]));
  expect(moved.other).toEqual(batch.columns.close);
  expect(batch.columns.close).toHaveLength(10_000);
});
