import { openTempFile, readAt, writeTempFile } from '../../../runtime/disk/temp-file.js';

/**
 * A temporary file that all threads append parsed rows to. It keeps memory flat however large the input,
 * and costs little, because most of it never leaves the system's page cache. Close its `fd` when done.
 */
export interface Spool {
  fd: number;
  /** The next free position, in shared memory. */
  end: BigInt64Array;
}

export function openSpool(): Spool {
  return { fd: openTempFile(), end: new BigInt64Array(new SharedArrayBuffer(8)) };
}

/** Empties a spool that no task uses any more. */
export function rewind(spool: Spool): Spool {
  Atomics.store(spool.end, 0, 0n);
  return spool;
}

/** Returns where the data went. */
export function appendToSpool(spool: Spool, data: ArrayBufferView): number {
  const position = Number(Atomics.add(spool.end, 0, BigInt(data.byteLength)));
  writeTempFile(spool.fd, bytesOf(data), position);
  return position;
}

export function readFromSpool(spool: Spool, into: ArrayBufferView, position: number): void {
  if (readAt(spool.fd, bytesOf(into), position) < into.byteLength)
    throw new Error('The temporary file is shorter than what was written to it.');
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}
