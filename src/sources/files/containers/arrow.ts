import { readSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { compressionRegistry, CompressionType, RecordBatchReader } from 'apache-arrow';
import { Decompress } from 'fzstd';
import { fileChunks } from '../../../runtime/disk/file-chunks.js';
import { DataError, messageOf } from '../../../runtime/errors.js';
import { arrowBufferTooLarge, LIMITS } from '../limits.js';
import { bytesAt, damaged, type OpenFile } from './input.js';
import { unpackLz4 } from './lz4.js';
import { type TypedBatch, typedBatch } from './typed-batch.js';

compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: unpackLz4 });
compressionRegistry.set(CompressionType.ZSTD, { decode: unpackZstd });

/** The rows of an Arrow file (Feather) or stream, one record batch in memory at a time. */
export async function* batchesOf(file: OpenFile): AsyncGenerator<TypedBatch> {
  try {
    const isFile = bytesAt(file, 0, 6).toString() === 'ARROW1';
    const tail = bytesAt(file, file.size - 8, 8);
    // A stream cut between two batches would otherwise pass for a whole one.
    if (!tail.toString('hex').endsWith(isFile ? '4152524f5731' : 'ffffffff00000000'))
      throw new Error('its end is missing');
    const reader = await (isFile
      ? RecordBatchReader.from(handleOf(file))
      : RecordBatchReader.from(fileChunks(file.fd, 0, file.size)));
    for await (const batch of reader) yield typedBatch(batch);
  } catch (error) {
    throw error instanceof DataError ? error : damaged('Arrow file', messageOf(error));
  }
}

/** The little of a FileHandle that Arrow uses, over a file that may have no name. */
function handleOf({ fd, size }: OpenFile): FileHandle {
  const handle = {
    fd,
    stat: async () => ({ size }),
    close: async () => undefined,
    async read(buffer: Uint8Array, offset: number, length: number, position: number) {
      const bytesRead = readSync(fd, buffer, offset, length, position);
      if (bytesRead === 0 && length > 0) throw new Error('it ends too soon');
      return { buffer, bytesRead };
    },
  };
  return handle as unknown as FileHandle;
}

function unpackZstd(bytes: Uint8Array): Uint8Array {
  const blocks: Uint8Array[] = [];
  let length = 0;
  new Decompress((block) => {
    if ((length += block.length) > LIMITS.arrowBufferBytes) throw arrowBufferTooLarge();
    blocks.push(block);
  }).push(bytes, true);
  // A copy starts at the beginning of its memory, as 64-bit columns need.
  return new Uint8Array(Buffer.concat(blocks));
}
