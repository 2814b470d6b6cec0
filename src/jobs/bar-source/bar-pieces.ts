import { inBatches } from '../../in-batches.js';
import type { Arena } from '../../market/arena.js';
import { BarMerge } from '../../market/bar-merge.js';
import { type BarBatch, newBarBatch, type SeriesKey } from '../../market/bars.js';
import { barsOfRows } from '../../reading/layer-bars.js';
import { type Piece, PIECE_ROWS, readLayers } from '../../reading/pieces.js';
import type { Spool } from '../../reading/spool.js';

/** Where the bars are, as plain data for a worker. */
export type BarStore = { spool: Spool } | { url: string };

/** Times from `from` up to but not including `to`. */
export interface TimeWindow {
  from: number;
  to: number;
}

export interface BarSeries extends SeriesKey {
  /** What --from and --to ask for. */
  window: TimeWindow;
  /** All of the series in time order, also outside the window, which an analysis may need as history. */
  pieces: Piece[];
}

/** Whole series for each task, with small ones together. */
export function seriesBatches(series: BarSeries[]): BarSeries[][] {
  return inBatches(series, ({ pieces }) => pieces.reduce((sum, { rows }) => sum + rows, 0), PIECE_ROWS);
}

/** The parts of pieces that lie in a window. */
export function piecesWithin(pieces: Piece[], { from, to }: TimeWindow): Piece[] {
  return pieces
    .filter((piece) => piece.from < to && from < piece.to)
    .map((piece) => ({ ...piece, from: Math.max(piece.from, from), to: Math.min(piece.to, to) }));
}

export interface PieceBars {
  /** May be empty. */
  bars: BarBatch;
  /** Rows of files that lost to another row with other values for the same time. */
  conflicts: number;
  /** Rows of files that repeat another row exactly. */
  duplicates: number;
}

/** The clean bars of each piece: from files, the same ones that backfill would store in an empty database. */
export async function readPieces(store: BarStore, pieces: Piece[], arena?: Arena): Promise<PieceBars[]> {
  if ('spool' in store) return pieces.map((piece) => mergeLayers(store.spool, piece, arena));
  const [{ Database }, { readStoredBars }] = await Promise.all([
    import('../../db/connection.js'),
    import('../../db/bars/stored-series.js'),
  ]);
  const ranges = pieces.map(({ symbol, minutes, from, to }) => ({
    symbol,
    minutes,
    first: from,
    last: to - 1,
  }));
  return (await readStoredBars(Database.forThread(store.url), ranges)).map((bars) => ({
    bars,
    conflicts: 0,
    duplicates: 0,
  }));
}

function mergeLayers(spool: Spool, piece: Piece, arena: Arena | undefined): PieceBars {
  const layers = readLayers(spool, piece, arena).map(({ rows }) => barsOfRows(piece, rows, arena));
  if (layers.length === 0) return { bars: newBarBatch(piece, 0), conflicts: 0, duplicates: 0 };
  const merge = new BarMerge(layers, arena);
  const conflicts = merge
    .apply('keep')
    .reduce((sum, { conflicting }, index) => sum + conflicting + layers[index].revised.count, 0);
  const rows = layers.reduce((sum, { bars, duplicates }) => sum + bars.time.length + duplicates, 0);
  return { bars: merge.bars, conflicts, duplicates: rows - conflicts - merge.times.length };
}
