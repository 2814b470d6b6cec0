import type { Arena } from '../../market/arena.js';
import { pushVarint } from './thrift.js';

export interface Dictionary {
  entries: Float64Array;
  /** For each value, its place in `entries`. */
  codes: Int32Array;
}

/** Undefined if there are more than `limit` distinct values. They are compared by their bits, so -0 stays. */
export function dictionaryOf(values: Float64Array, limit: number, arena: Arena): Dictionary | undefined {
  const bits = 33 - Math.clz32(limit);
  // Open addressing, at most half full. A slot holds a code plus one.
  const slots = takeInt32(arena, 1 << bits).fill(0);
  const [entries, codes] = [arena.take(limit), takeInt32(arena, values.length)];
  const count = fillCodes(wordsOf(values), wordsOf(entries), slots, bits, codes);
  return count > limit ? undefined : { entries: entries.subarray(0, count), codes };
}

function fillCodes(
  words: Int32Array,
  known: Int32Array,
  slots: Int32Array,
  bits: number,
  codes: Int32Array,
): number {
  const [mask, shift, limit] = [slots.length - 1, 32 - bits, known.length / 2];
  let count = 0;
  for (let row = 0; row < codes.length; row++) {
    const low = words[2 * row];
    const high = words[2 * row + 1];
    let slot = Math.imul(high ^ Math.imul(low ^ (low >>> 15), 0x85ebca6b), 0x9e3779b1) >>> shift;
    let code = slots[slot] - 1;
    while (code >= 0 && (known[2 * code] !== low || known[2 * code + 1] !== high)) {
      slot = (slot + 1) & mask;
      code = slots[slot] - 1;
    }
    if (code < 0) {
      if (count === limit) return count + 1;
      code = count++;
      slots[slot] = count;
      known[2 * code] = low;
      known[2 * code + 1] = high;
    }
    codes[row] = code;
  }
  return count;
}

/** Parquet's hybrid encoding of `count` times one value that is a single bit wide. */
export function repeatedRun(count: number, bit: 0 | 1): Uint8Array {
  return new Uint8Array([...pushVarint([], 2 * count), bit]);
}

/** Parquet's hybrid encoding of values at most 24 bits wide, as one bit-packed run. */
export function packedRun(values: Int32Array, width: number, arena: Arena): Uint8Array {
  const groups = Math.ceil(values.length / 8);
  const header = pushVarint([], 2 * groups + 1);
  const bytes = arena.takeBytes(header.length + groups * width);
  bytes.set(header);
  let at = header.length;
  let pending = 0;
  let filled = 0;
  for (let row = 0; row < groups * 8; row++) {
    if (row < values.length) pending |= values[row] << filled;
    for (filled += width; filled >= 8; filled -= 8) {
      bytes[at++] = pending;
      pending >>>= 8;
    }
  }
  return bytes;
}

export function takeInt32(arena: Arena, length: number): Int32Array {
  return wordsOf(arena.take(Math.ceil(length / 2))).subarray(0, length);
}

function wordsOf({ buffer, byteOffset, length }: Float64Array): Int32Array {
  return new Int32Array(buffer, byteOffset, 2 * length);
}
