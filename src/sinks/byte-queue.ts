import { appendFileSync, readFileSync, rmSync } from 'node:fs';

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
    appendFileSync(path, this.takeHeld());
    this.spilledTo = path;
  }

  /** Empties the queue. */
  take(): Uint8Array {
    const path = this.spilledTo;
    if (!path) return this.takeHeld();
    const bytes = Buffer.concat([readFileSync(path), this.takeHeld()]);
    rmSync(path);
    this.spilledTo = undefined;
    return bytes;
  }

  private takeHeld(): Uint8Array {
    const { chunks } = this;
    this.chunks = [];
    this.held = 0;
    return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  }
}
