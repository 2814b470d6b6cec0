import { readAt } from './temp-file.js';

const CHUNK_BYTES = 1 << 18;

/** A range of an open file. Reads are synchronous, which is the quickest way in a worker thread. */
export async function* fileChunks(fd: number, start: number, end: number): AsyncGenerator<Buffer> {
  for (let at = start; at < end;) {
    const chunk = Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, end - at));
    const count = readAt(fd, chunk, at);
    if (count === 0) return;
    at += count;
    yield chunk.subarray(0, count);
  }
}
