import type { Arena } from '../../market/arena.js';
import { BarMerge } from '../../market/bar-merge.js';
import { newBarBatch } from '../../market/bars.js';
import { barsOfRows } from '../../market/layer-bars.js';
import type { Piece, PieceBars } from '../../market/pieces.js';
import { readLayers } from '../../sources/files/read/pieces.js';
import type { Spool } from '../../sources/files/read/spool.js';

/** Where the bars are, as plain data for a worker. */
export type BarStore = { spool: Spool } | { url: string };

/** The clean bars of each piece: from files, the same ones that backfill would store in an empty database. */
export async function readPieces(store: BarStore, pieces: Piece[], arena?: Arena): Promise<PieceBars[]> {
  if ('spool' in store) return pieces.map((piece) => mergeLayers(store.spool, piece, arena));
  const [{ Database }, { readStoredBars }] = await Promise.all([
    import('../../store/postgres/connection.js'),
    import('../../store/bars/stored-series.js'),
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
