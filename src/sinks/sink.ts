import type { Encoding, Piece } from './encode-batch.js';

/** A destination that takes encoded pieces. Calls must not overlap. */
export interface Sink {
  readonly encodings: Encoding[];
  write(piece: Piece, encoding: Encoding): Promise<void>;
  /** Makes the result visible. */
  finish(): Promise<void>;
  /** Frees everything, and drops the result unless it was finished. */
  close(): void | Promise<void>;
}
