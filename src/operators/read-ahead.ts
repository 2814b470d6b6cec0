import type { Arena } from '../market/arena.js';
import { type Piece, type PieceBars, pieceBatches, storedRowsIn } from '../market/pieces.js';
import type { PieceReader } from './operator.js';

/** Gives the bars of pieces one by one, and reads as many at a time as one step may hold, whichever series they are of. */
export class ReadAhead {
  private readonly batches: Piece[][];
  private ready: PieceBars[] = [];

  /** With an `arena`, which must be its own, bars last only until the next are asked for. */
  constructor(
    private readonly reader: PieceReader,
    pieces: Piece[],
    private readonly arena?: Arena,
  ) {
    // A piece that was cut from another still has that one's estimate.
    const weighed = pieces.map((piece) => (reader.layers ? piece : { ...piece, rows: storedRowsIn(piece) }));
    this.batches = pieceBatches(weighed).reverse();
  }

  /** Whether the source is no longer needed. */
  get hasReadAll(): boolean {
    return this.batches.length === 0;
  }

  async next(): Promise<PieceBars> {
    if (this.ready.length === 0) {
      this.arena?.release();
      this.ready = (await this.reader.bars(this.batches.pop()!, this.arena)).reverse();
    }
    return this.ready.pop()!;
  }
}
