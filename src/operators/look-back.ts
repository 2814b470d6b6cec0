import type { BarBatch } from '../market/bars.js';
import { type Piece, storedPieceMs } from '../market/pieces.js';
import type { PieceReader } from './operator.js';
import { ReadAhead } from './read-ahead.js';

/** A search through the bars of one series before a time. */
export interface LookBack {
  /** In time order. */
  pieces: Piece[];
  to: number;
  /** How far the first step reaches. */
  spanMs: number;
  /** Gets each step's bars, which are its to keep and come before all that it has had. True once it has enough. */
  take(bars: BarBatch): boolean;
}

/** How much further back each step goes than the last. */
const WIDENING = 8;

/** Nights and holes hide how far back the wanted bars lie, so searches widen. They all take each step together. */
export async function lookBack(reader: PieceReader, searches: LookBack[]): Promise<void> {
  for (let waiting = searches; waiting.length > 0;) {
    const steps = waiting.flatMap((search) => {
      const piece = stepOf(search);
      return piece ? { search, piece } : [];
    });
    const ahead = new ReadAhead(
      reader,
      steps.map(({ piece }) => piece),
    );
    waiting = [];
    for (const { search, piece } of steps)
      if (!search.take((await ahead.next()).bars))
        waiting.push({ ...search, to: piece.from, spanMs: search.spanMs * WIDENING });
  }
}

function stepOf({ pieces, to: end, spanMs }: LookBack): Piece | undefined {
  const piece = pieces.findLast(({ from }) => from < end);
  if (!piece) return undefined;
  const to = Math.min(piece.to, end);
  return { ...piece, from: Math.max(piece.from, to - Math.min(spanMs, storedPieceMs(piece.minutes))), to };
}
