import { createAPI, fetchV13, type Reader, ResponseError } from '@platformatic/kafka';
import type { AbortedTransaction } from './read-records.js';

export interface FetchedBytes {
  partition: number;
  isOutOfRange: boolean;
  /** The offset after the last message, counting those of open transactions. */
  end: number;
  aborted: AbortedTransaction[];
  bytes: Buffer;
}

const OFFSET_OUT_OF_RANGE = 1;

/** The library's fetch for one topic, but leaving the records as bytes. */
export const fetchBytes = createAPI<fetchV13.FetchRequest, FetchedBytes[]>(
  fetchV13.api.key,
  fetchV13.api.version,
  fetchV13.createRequest,
  (_correlationId: number, key: number, version: number, reader: Reader): FetchedBytes[] => {
    reader.readInt32(); // The time that a quota cost.
    const codes = [reader.readInt16()];
    reader.readInt32(); // The session.
    const topics = reader.readArray(() => {
      reader.readUUID();
      return reader.readArray(() => readPartition(reader, codes));
    });
    const failure = codes.find((code) => code !== 0 && code !== OFFSET_OUT_OF_RANGE);
    if (failure) throw new ResponseError(key, version, { '/': [failure, null] }, {});
    return topics.flat();
  },
);

function readPartition(reader: Reader, codes: number[]): FetchedBytes {
  const [partition, code, end] = [reader.readInt32(), reader.readInt16(), Number(reader.readInt64())];
  codes.push(code);
  reader.skip(16); // The last stable offset and the first offset.
  const aborted = reader.readArray(() => ({
    producerId: reader.readInt64(),
    firstOffset: reader.readInt64(),
  }));
  reader.readInt32(); // The preferred replica.
  const bytes = reader.readNullableBytes() ?? Buffer.alloc(0);
  return { partition, isOutOfRange: code === OFFSET_OUT_OF_RANGE, end, aborted, bytes };
}
