import { compressionsAlgorithms, crc32c, createRecordsBatch } from '@platformatic/kafka';
import { expect, test } from 'vitest';
import { readRecords } from '../../../src/runtime/kafka/read-records.js';

function batchAt(offset, values, options = {}) {
  const messages = values.map((value) => ({ topic: 't', key: Buffer.from('k'), value: Buffer.from(value) }));
  const batch = Buffer.from(createRecordsBatch(messages, options).buffer);
  batch.writeBigInt64BE(BigInt(offset), 0);
  return batch;
}

function read(bytes, from, aborted = []) {
  const { messages, next } = readRecords(bytes, from, aborted);
  return [...messages.map(({ offset, text }) => `${offset}${text}`), next];
}

test('a fetch may start inside one batch and end inside another', () => {
  const bytes = Buffer.concat([batchAt(10, ['a', 'b']), batchAt(12, ['c']), batchAt(13, ['d'])]);
  expect(read(bytes.subarray(0, -1), 11)).toEqual(['11b', '12c', 13]);
});

test('an aborted transaction is left out even when its marker lies beyond the fetch', () => {
  const bytes = Buffer.concat(
    [7n, 8n, 7n].map((producerId, offset) => batchAt(offset, ['x'], { transactionalId: 't', producerId })),
  );
  expect(read(bytes, 0, [{ producerId: 7n, firstOffset: 0n }])).toEqual(['1x', 3]);
});

test('snappy is read in the blocks that Java clients write', () => {
  const plain = batchAt(0, ['first', 'second']);
  const blocks = [plain.subarray(61, 70), plain.subarray(70)].flatMap((part) => {
    const packed = compressionsAlgorithms.snappy.compressSync(Buffer.from(part));
    return [Buffer.of(0, 0, 0, packed.length), packed];
  });
  const batch = Buffer.concat([
    plain.subarray(0, 61),
    Buffer.from('82534e41505059000000000100000001', 'hex'),
    ...blocks,
  ]);
  batch.writeInt32BE(batch.length - 12, 8);
  batch.writeInt16BE(2, 21);
  batch.writeUInt32BE(crc32c(batch.subarray(21)), 17);
  expect(read(batch, 0)).toEqual(['0first', '1second', 2]);
});

test('a damaged batch is an error', () => {
  const batch = batchAt(5, ['100.5']);
  batch[batch.length - 3] ^= 1;
  expect(() => read(batch, 5)).toThrow('offset 5: their checksum is wrong');
});
