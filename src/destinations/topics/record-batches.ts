// Kafka's record batch, version 2. The client's own encoder makes several objects a record on the main
// thread, so workers write the records here and the producer only fills in the header.
import { codedTextOf } from '../../market/columns.js';
import { HEADER_BYTES, type RecordBatch, type RecordOptions } from '../../runtime/kafka/batch-header.js';
import { handOver } from '../../runtime/workers/hand-over.js';
import type { JsonMessages } from './json-messages.js';
import { partitionOf } from './partitioner.js';

/** A record's attributes, time delta and count of headers, all zero. */
const FIXED_RECORD_BYTES = 3;
/** The fixed bytes, and three bytes each for its length, its offset and the lengths of key and value. */
const LARGEST_OVERHEAD = FIXED_RECORD_BYTES + 4 * 3;

/** Each partition's batches keep the order of the messages. */
export async function recordBatches(
  all: Iterable<JsonMessages>,
  { partitions, compression, batchBytes }: RecordOptions,
): Promise<RecordBatch[]> {
  const batches: RecordBatch[] = [];
  for (const messages of all) {
    const { values, codes } = codedTextOf(messages.rows, 'symbol');
    const keys = values.map((symbol) => Buffer.from(symbol));
    const targets = keys.map((key) => partitionOf(key, partitions));
    const groups: { partition: number; rows: number[]; size: number }[] = [];
    const open: typeof groups = [];
    for (let row = 0; row < codes.length; row++) {
      const partition = targets[codes[row]];
      const size =
        LARGEST_OVERHEAD + keys[codes[row]].length + messages.starts[row + 1] - messages.starts[row];
      if (!open[partition] || open[partition].size + size > batchBytes)
        groups.push((open[partition] = { partition, rows: [], size: HEADER_BYTES }));
      open[partition].rows.push(row);
      open[partition].size += size;
    }
    for (const { partition, rows, size } of groups) {
      const bytes = new Uint8Array(size);
      const end = writeRecords(bytes, messages, rows, keys, codes);
      handOver(bytes);
      batches.push({ partition, count: rows.length, bytes: bytes.subarray(0, end) });
    }
  }
  return compression === 'none' ? batches : compressed(batches, compression);
}

function writeRecords(
  out: Uint8Array,
  { text, starts }: JsonMessages,
  rows: number[],
  keys: Buffer[],
  codes: ArrayLike<number>,
): number {
  let at = HEADER_BYTES;
  for (let offset = 0; offset < rows.length; offset++) {
    const row = rows[offset];
    const key = keys[codes[row]];
    const length = starts[row + 1] - 1 - starts[row];
    const varints = varintSize(offset) + varintSize(key.length) + varintSize(length);
    at = writeVarint(out, at, FIXED_RECORD_BYTES + varints + key.length + length);
    at = writeVarint(out, at + 2, offset);
    at = writeVarint(out, at, key.length);
    for (let index = 0; index < key.length; index++) out[at++] = key[index];
    at = writeVarint(out, at, length);
    out.set(text.subarray(starts[row], starts[row] + length), at);
    at += length + 1;
  }
  return at;
}

/** Zigzag coding doubles a number that is not negative. */
function writeVarint(out: Uint8Array, at: number, value: number): number {
  for (value *= 2; value > 0x7f; value >>>= 7) out[at++] = (value & 0x7f) | 0x80;
  out[at] = value;
  return at + 1;
}

function varintSize(value: number): number {
  return ((38 - Math.clz32((value * 2) | 1)) / 7) | 0;
}

async function compressed(
  batches: RecordBatch[],
  compression: RecordOptions['compression'],
): Promise<RecordBatch[]> {
  const { compressionsAlgorithms } = await import('@platformatic/kafka');
  return batches.map((batch) => {
    const records = Buffer.from(batch.bytes.subarray(HEADER_BYTES));
    const packed = compressionsAlgorithms[compression].compressSync(records);
    const bytes = new Uint8Array(HEADER_BYTES + packed.length);
    bytes.set(packed, HEADER_BYTES);
    return { ...batch, bytes: handOver(bytes) };
  });
}
