import type { ColumnSpec } from '../../market/columns.js';
import type { Staging } from '../../runtime/disk/staging.js';
import { type Assembler, newAssembler } from './assemblers.js';
import { ByteQueue } from './byte-queue.js';
import type { EncodedPiece } from './encode-pieces.js';
import type { Format } from './formats.js';

const WRITE_BYTES = 64 * 1024;

/** A file that grows under a temporary name. */
export class StagedFile {
  readonly path: string;
  private readonly ready = new ByteQueue();
  private readonly waiting = new ByteQueue();
  private readonly assembler: Assembler;

  constructor(staging: Staging, format: Format, specs: readonly ColumnSpec[]) {
    this.path = staging.newPath();
    this.assembler = newAssembler(format, specs, { waiting: this.waiting });
  }

  get heldBytes(): number {
    return this.ready.held + this.waiting.held;
  }

  add(piece: EncodedPiece): void {
    for (const bytes of this.assembler.add(piece)) {
      this.ready.push(bytes);
      if (this.ready.held >= WRITE_BYTES) this.ready.spill(this.path);
    }
  }

  freeMemory(): void {
    if (this.ready.held > 0) this.ready.spill(this.path);
    if (this.waiting.held > 0) this.waiting.spill(`${this.path}-waiting`);
  }

  end(): void {
    for (const bytes of this.assembler.end()) this.ready.push(bytes);
    this.ready.spill(this.path);
  }
}
