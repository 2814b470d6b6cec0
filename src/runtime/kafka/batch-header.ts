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

interface BatchStamp {
  producerId: bigint;
  producerEpoch: number;
  sequence: number;
  compression: RecordOptions['compression'];
}

export const HEADER_BYTES = 61;
/** The base offset and the length, which the length leaves out. */
export const LOG_OVERHEAD = 12;
/** Where the fields lie that are both written and read. */
export const AT = {
  length: 8,
  version: 16,
  crc: 17,
  attributes: 21,
  lastDelta: 23,
  firstTime: 27,
  lastTime: 35,
  producer: 43,
  count: 57,
};

/** Fills in the header. Its time is now: with a bar's own, the broker would expire old bars at once. */
export function stampBatch(
  { count, bytes }: RecordBatch,
  { producerId, producerEpoch, sequence, compression }: BatchStamp,
  crc32c: (bytes: Buffer) => number,
): Buffer {
  const batch = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const now = BigInt(Date.now());
  batch.writeInt32BE(batch.length - LOG_OVERHEAD, AT.length);
  batch.writeInt32BE(-1, 12); // The leader's epoch, which the broker sets.
  batch.writeInt8(2, AT.version);
  batch.writeInt16BE(COMPRESSIONS.indexOf(compression), AT.attributes);
  batch.writeInt32BE(count - 1, AT.lastDelta);
  batch.writeBigInt64BE(now, AT.firstTime);
  batch.writeBigInt64BE(now, AT.lastTime);
  batch.writeBigInt64BE(producerId, AT.producer);
  batch.writeInt16BE(producerEpoch, 51);
  batch.writeInt32BE(sequence, 53);
  batch.writeInt32BE(count, AT.count);
  batch.writeUInt32BE(crc32c(batch.subarray(AT.attributes)), AT.crc);
  return batch;
}
