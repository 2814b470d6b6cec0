import type { EncodedPiece } from './encode-pieces.js';
import type { Encoding } from './formats.js';

/** A destination that takes encoded pieces. Calls must not overlap. */
export interface Sink {
  readonly encodings: Encoding[];
  write(piece: EncodedPiece, encoding: Encoding): Promise<void>;
  /** Makes the result visible. */
  finish(): Promise<void>;
  /** Frees everything, and drops the result unless it was finished. */
  close(): void | Promise<void>;
}
