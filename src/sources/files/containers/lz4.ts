import { arrowBufferTooLarge, LIMITS } from '../limits.js';

const SHORTEST_MATCH = 4;

/** Unpacks one LZ4 frame, as Arrow stores each buffer. */
export function unpackLz4(bytes: Uint8Array): Uint8Array {
  const frame = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (frame.readUInt32LE() !== 0x184d2204) throw new Error('an LZ4 frame has no header');
  const flags = frame[4];
  const blockBytes = 1 << (8 + 2 * ((frame[5] >> 4) & 7));
  let out = new Uint8Array(0);
  let length = 0;
  for (let at = 7 + (flags & 8) + (flags & 1) * 4; ;) {
    const size = frame.readUInt32LE(at) & 0x7fffffff;
    if (size === 0) return out.subarray(0, length);
    if (length > LIMITS.arrowBufferBytes) throw arrowBufferTooLarge();
    if (length + blockBytes > out.length) {
      const larger = new Uint8Array(2 * length + blockBytes);
      larger.set(out);
      out = larger;
    }
    const block = frame.subarray(at + 4, at + 4 + size);
    if (frame[at + 3] & 128) {
      out.set(block, length);
      length += size;
    } else length = unpackBlock(block, out, length);
    at += 4 + size + (flags & 16 ? 4 : 0);
  }
}

function unpackBlock(block: Buffer, out: Uint8Array, start: number): number {
  let [at, to] = [0, start];
  const count = (short: number): number => {
    let total = short;
    for (let more = short === 15 ? 255 : 0; more === 255; total += more) more = block.readUInt8(at++);
    return total;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = count(token >> 4);
    if (at + literals > block.length || to + literals > out.length) throw new Error('an LZ4 block is wrong');
    for (const end = at + literals; at < end;) out[to++] = block[at++];
    if (at === block.length) break;
    const distance = block.readUInt16LE(at);
    at += 2;
    const end = to + count(token & 15) + SHORTEST_MATCH;
    if (distance === 0 || distance > to || end > out.length) throw new Error('an LZ4 block is wrong');
    for (; to < end; to++) out[to] = out[to - distance];
  }
  return to;
}
