import { appendFileSync, closeSync, openSync, readFileSync, unlinkSync, writevSync } from 'node:fs';
import { sumOf } from '../../runtime/lists.js';

/** What a small array costs beyond its bytes. */
const CHUNK_OVERHEAD = 200;

/** Bytes in order, held in memory until they are spilled to a file. No file handle stays open. */
export class ByteQueue {
  private chunks: Uint8Array[] = [];
  private spilledTo?: string;
  /** Roughly the memory in use. */
  held = 0;

  push(bytes: Uint8Array): void {
    this.chunks.push(bytes);
    this.held += bytes.length + CHUNK_OVERHEAD;
  }

  /** Appends what is in memory to a file, which must be the same each time. */
  spill(path: string): void {
    const bytes = this.takeHeld();
    const file = openSync(path, 'a');
    try {
      // A full disk shows as a short write first, and as an error only on the next one.
      const written = writevSync(file, bytes);
      if (written < sumOf(bytes, ({ length }) => length))
        appendFileSync(file, Buffer.concat(bytes).subarray(written));
    } finally {
      closeSync(file);
    }
    this.spilledTo = path;
  }

  /** Empties the queue. What was pushed as one array is not split. */
  take(): Uint8Array[] {
    const path = this.spilledTo;
    if (!path) return this.takeHeld();
    const bytes = [readFileSync(path), ...this.takeHeld()];
    unlinkSync(path);
    this.spilledTo = undefined;
    return bytes;
  }

  private takeHeld(): Uint8Array[] {
    const { chunks } = this;
    this.chunks = [];
    this.held = 0;
    return chunks;
  }
}
