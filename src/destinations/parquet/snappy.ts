import { snappyCompressor } from 'hysnappy';
import type { Arena } from '../../market/arena.js';
import { sumOf } from '../../runtime/lists.js';
import { pushVarint } from './thrift.js';

const PROBED_BYTES = 8192;
/** A literal's tag that says: its length, less one, follows in four bytes. */
const LONG_LITERAL = 63 << 2;

let compress: ((bytes: Uint8Array) => Uint8Array) | undefined;

/** Snappy is what every reader knows, and the quickest. Bytes whose sample hardly shrinks go in as they are. */
export function snappyOf(parts: Uint8Array[], arena: Arena): Uint8Array[] {
  compress ??= snappyCompressor();
  const [size, last] = [sumOf(parts, ({ length }) => length), parts.at(-1)!];
  const probe = last.length > 4 * PROBED_BYTES && last.subarray(last.length >> 1).subarray(0, PROBED_BYTES);
  if (!probe || compress(probe).length < 0.9 * PROBED_BYTES)
    return [compress(joined(parts, arena.takeBytes(size)))];
  const length = Buffer.alloc(4);
  length.writeUInt32LE(size - 1);
  return [Uint8Array.of(...pushVarint([], size), LONG_LITERAL), length, ...parts];
}

export function joined(parts: Uint8Array[], into: Uint8Array): Uint8Array {
  let at = 0;
  for (const part of parts) {
    into.set(part, at);
    at += part.length;
  }
  return into;
}
