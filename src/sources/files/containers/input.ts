import { closeSync } from 'node:fs';
import { appendAll, openTempFile, readAt } from '../../../runtime/disk/temp-file.js';
import { DataError } from '../../../runtime/errors.js';
import { sumOf } from '../../../runtime/lists.js';

export interface OpenFile {
  fd: number;
  size: number;
}

/** Bytes that can be read more than once: a file, a download, or something inside an archive. */
export interface Input {
  /** As shown to the user. */
  name: string;
  /** Where a symbol or a date may be read from. */
  path: string;
  /** The archive's path, for its only member. */
  outerPath?: string;
  /** A checksum shows that none of the bytes is missing. */
  hasChecksum?: boolean;
  /** What the file says of all its rows, outside them. */
  stated?: { symbol?: string; zone?: string };
  open(): AsyncIterable<Buffer>;
  /** Set if the bytes are exactly those of a file on disk. */
  file?: OpenFile;
}

/** An input whose first bytes have been looked at. Its first `open` carries on from them, without a second request. */
export interface PeekedInput extends Input {
  head: Buffer;
  /** The head is all there is. */
  isWhole: boolean;
  /** Makes the head at least this long, if there is that much. */
  peek(length: number): Promise<void>;
  /** Ends the first reading, if `open` never took it over. */
  close(): Promise<void>;
}

export const HEAD_BYTES = 1 << 16;

export async function peekInto(input: Input): Promise<PeekedInput> {
  const chunks = input.open()[Symbol.asyncIterator]();
  let seen: Buffer[] | undefined = [];
  const peeked: PeekedInput = {
    ...input,
    head: Buffer.alloc(0),
    isWhole: false,
    async peek(length) {
      let size = sumOf(seen!, (chunk) => chunk.length);
      while (size <= length) {
        const next = await chunks.next();
        if (next.done) break;
        size += next.value.length;
        seen!.push(next.value);
      }
      peeked.isWhole = size <= length;
      peeked.head =
        seen!.length === 1 ? seen![0].subarray(0, length) : Buffer.concat(seen!, Math.min(size, length));
    },
    async *open() {
      if (!seen) return yield* input.open();
      const first = seen;
      seen = undefined;
      yield* first;
      yield* { [Symbol.asyncIterator]: () => chunks };
    },
    close: async () => void (await chunks.return?.()),
  };
  await peeked.peek(HEAD_BYTES);
  return peeked;
}

/** Zip and Parquet keep their index at the end, so bytes that are not on disk go to a temporary file first. */
export async function withFile<T>(input: Input, use: (file: OpenFile) => Promise<T>): Promise<T> {
  if (input.file) return use(input.file);
  const fd = openTempFile();
  try {
    return await use({ fd, size: await appendAll(fd, input.open()) });
  } finally {
    closeSync(fd);
  }
}

export function damaged(what: string, cause: string): DataError {
  return new DataError(`The ${what} is cut off or damaged (${cause}). Download or copy it again.`);
}

/** Exactly these bytes of a file. */
export function bytesAt({ fd, size }: OpenFile, position: number, length: number): Buffer {
  if (position < 0 || position + length > size) throw new Error('it ends too soon');
  const bytes = Buffer.alloc(length);
  readAt(fd, bytes, position);
  return bytes;
}
