import { readAt } from './temp-file.js';

const CHUNK_BYTES = 1 << 18;

/** A range of an open file. Reads are synchronous, which is the quickest way in a worker thread. */
export function fileChunks(fd: number, start: number, end: number): AsyncGenerator<Buffer> {
  return chunks(fd, start, end, (size) => Buffer.allocUnsafeSlow(size));
}

/** Quicker still, for a reader that is done with each chunk before it asks for the next. */
export function fleetingChunks(fd: number, start: number, end: number): AsyncGenerator<Buffer> {
  let buffer: Buffer | undefined;
  return chunks(fd, start, end, (size) => (buffer ??= Buffer.allocUnsafeSlow(size)).subarray(0, size));
}

async function* chunks(
  fd: number,
  start: number,
  end: number,
  allocate: (size: number) => Buffer,
): AsyncGenerator<Buffer> {
  for (let at = start; at < end;) {
    const chunk = allocate(Math.min(CHUNK_BYTES, end - at));
    const count = readAt(fd, chunk, at);
    if (count === 0) return;
    at += count;
    yield chunk.subarray(0, count);
  }
}
