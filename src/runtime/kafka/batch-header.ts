/** Each one's index is its code in a batch's attributes. */
export const COMPRESSIONS = ['none', 'gzip', 'snappy', 'lz4'] as const;

export interface RecordOptions {
  partitions: number;
  compression: (typeof COMPRESSIONS)[number];
  /** The most that a batch holds before compression, unless one message alone is larger. */
  batchBytes: number;
}

export interface RecordBatch {
  partition: number;
  count: number;
  /** Room for the header, then the records. */
  bytes: Uint8Array;
}

export interface BatchStamp {
  producerId: bigint;
  producerEpoch: number;
  sequence: number;
  compression: RecordOptions['compression'];
}

export const HEADER_BYTES = 61;

/** Fills in the header. Its time is now: with a bar's own, the broker would expire old bars at once. */
export function stampBatch(
  { count, bytes }: RecordBatch,
  { producerId, producerEpoch, sequence, compression }: BatchStamp,
  crc32c: (bytes: Buffer) => number,
): Buffer {
  const batch = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const now = BigInt(Date.now());
  batch.writeInt32BE(batch.length - 12, 8); // The length, after the base offset and itself.
  batch.writeInt32BE(-1, 12); // The leader's epoch, which the broker sets.
  batch.writeInt8(2, 16); // The version.
  batch.writeInt16BE(COMPRESSIONS.indexOf(compression), 21);
  batch.writeInt32BE(count - 1, 23); // The last offset.
  batch.writeBigInt64BE(now, 27); // The first time and the latest.
  batch.writeBigInt64BE(now, 35);
  batch.writeBigInt64BE(producerId, 43);
  batch.writeInt16BE(producerEpoch, 51);
  batch.writeInt32BE(sequence, 53);
  batch.writeInt32BE(count, 57);
  batch.writeUInt32BE(crc32c(batch.subarray(21)), 17);
  return batch;
}
