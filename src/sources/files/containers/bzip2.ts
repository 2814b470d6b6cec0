import bitIterator from 'unbzip2-stream/lib/bit_iterator.js';
import bzip2 from 'unbzip2-stream/lib/bzip2.js';
import { bytesAt, type OpenFile } from './input.js';

const CHUNK_BYTES = 1 << 18;

/** One block at a time: the package's own stream would unpack all that it is given at once. */
export async function* unpack(file: OpenFile): AsyncGenerator<Buffer> {
  let position = 0;
  const bits = bitIterator(() => {
    const bytes = bytesAt(file, position, Math.min(CHUNK_BYTES, file.size - position) || 1);
    position += bytes.length;
    return bytes;
  });
  while (bits.bytesRead < file.size) {
    const work = new Int32Array(bzip2.header(bits) * 100_000);
    for (let checksum: number | null = 0; checksum !== null;) {
      const full: Buffer[] = [];
      let [chunk, length] = [Buffer.allocUnsafe(CHUNK_BYTES), 0];
      const put = (byte: number): void => {
        chunk[length++] = byte;
        if (length < CHUNK_BYTES) return;
        full.push(chunk);
        [chunk, length] = [Buffer.allocUnsafe(CHUNK_BYTES), 0];
      };
      checksum = bzip2.decompress(bits, put, work, work.length, checksum);
      yield* full;
      if (length > 0) yield chunk.subarray(0, length);
    }
  }
}
