import type { Arena } from '../../market/arena.js';
import { zigzag } from '../../runtime/zigzag.js';
import { pushVarint } from './thrift.js';

const [BLOCK, MINIBLOCKS] = [128, 4];
const MINIBLOCK = BLOCK / MINIBLOCKS;
/** A value of this many bits can be shifted by seven more within a double. */
const WIDEST = 45;

/** Parquet's DELTA_BINARY_PACKED form of whole numbers, or undefined if they are too far apart to gain by it. */
export function packDeltas(values: Float64Array, arena: Arena): Uint8Array | undefined {
  const bytes = arena.takeBytes(32 + Math.ceil(values.length / BLOCK) * (12 + (BLOCK * WIDEST) / 8));
  let at = 0;
  const put = (numbers: number[]): void => {
    for (const byte of numbers.reduce(pushVarint, [])) bytes[at++] = byte;
  };
  if (!(Math.abs(values[0]) < 2 ** 51)) return undefined;
  put([BLOCK, MINIBLOCKS, values.length, zigzag(Math.floor(values[0]))]);
  const deltas = new Float64Array(BLOCK);
  for (let first = 1; first < values.length; first += BLOCK) {
    const count = Math.min(BLOCK, values.length - first);
    let least = Infinity;
    for (let row = 0; row < count; row++) {
      deltas[row] = Math.floor(values[first + row]) - Math.floor(values[first + row - 1]);
      if (!(Math.abs(deltas[row]) < 2 ** (WIDEST - 1))) return undefined;
      if (deltas[row] < least) least = deltas[row];
    }
    deltas.fill(least, count);
    put([zigzag(least)]);
    const widthsAt = at;
    at += MINIBLOCKS;
    for (let start = 0; start < BLOCK; start += MINIBLOCK) {
      let most = 0;
      for (let row = start; row < start + MINIBLOCK; row++)
        if ((deltas[row] -= least) > most) most = deltas[row];
      const width = most < 2 ** 32 ? 32 - Math.clz32(most) : 64 - Math.clz32(most / 2 ** 32);
      bytes[widthsAt + start / MINIBLOCK] = width;
      for (let row = start, pending = 0, filled = 0; width > 0 && row < start + MINIBLOCK; row++) {
        pending += deltas[row] * (1 << filled);
        for (filled += width; filled >= 8; filled -= 8) {
          bytes[at++] = pending;
          pending = Math.floor(pending / 256);
        }
      }
    }
  }
  return bytes.subarray(0, at);
}
