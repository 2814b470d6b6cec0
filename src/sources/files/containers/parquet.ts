import { tableFromIPC } from 'apache-arrow';
import { ParquetFile, readParquet } from 'parquet-wasm';
import { readAt } from '../../../runtime/disk/temp-file.js';
import { messageOf } from '../../../runtime/errors.js';
import { withCommas } from '../../../runtime/text.js';
import { LIMITS } from '../limits.js';
import { bytesAt, damaged, type OpenFile } from './input.js';
import { type TypedBatch, typedBatch } from './typed-batch.js';

const BATCH_ROWS = 16_384;

/** A Parquet file's rows, one row group in memory at a time. */
export async function* batchesOf(file: OpenFile): AsyncGenerator<TypedBatch> {
  let parquet: ParquetFile | undefined;
  try {
    const tail = Buffer.alloc(8);
    readAt(file.fd, tail, Math.max(file.size - 8, 0));
    if (tail.toString('latin1', 4) !== 'PAR1' || tail.readUInt32LE(0) > file.size - 12)
      throw new Error('its footer is missing');
    try {
      parquet = await ParquetFile.fromFile(fileBlob(file.fd, 0, file.size));
    } catch (error) {
      // Reading from memory does without the page index, which some writers get wrong.
      if (file.size > LIMITS.documentBytes)
        throw new Error(
          `${messageOf(error)}; a faulty index is passed over only up to the limit of ${withCommas(LIMITS.documentBytes)} bytes`,
          { cause: error },
        );
      const whole = readParquet(bytesAt(file, 0, file.size), { batchSize: BATCH_ROWS });
      return yield* tableFromIPC(whole.intoIPCStream()).batches.map(typedBatch);
    }
    const groups = parquet.metadata().numRowGroups();
    for (let group = 0; group < groups; group++) {
      const table = await parquet.read({ rowGroups: [group], batchSize: BATCH_ROWS });
      yield* tableFromIPC(table.intoIPCStream()).batches.map(typedBatch);
    }
  } catch (error) {
    throw damaged('Parquet file', messageOf(error));
  } finally {
    parquet?.free();
  }
}

/** The little of a Blob that parquet-wasm uses, over a file that may have no name. */
function fileBlob(fd: number, start: number, end: number): Blob {
  const blob = {
    size: end - start,
    slice: (from: number, to: number) => fileBlob(fd, start + from, Math.min(start + to, end)),
    async arrayBuffer(): Promise<ArrayBuffer> {
      const bytes = new Uint8Array(Math.max(end - start, 0));
      readAt(fd, bytes, start);
      return bytes.buffer;
    },
  };
  return blob as unknown as Blob;
}
