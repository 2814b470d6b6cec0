import type { Arena } from '../../market/arena.js';
import { newBarBatch } from '../../market/bars.js';
import { BarMerge } from '../../market/changes/bar-merge.js';
import { barsOfRows } from '../../market/layer-bars.js';
import type { Piece, PieceBars } from '../../market/pieces.js';
import type { PieceReader } from '../../operators/operator.js';
import { sumOf } from '../../runtime/lists.js';
import { readLayers } from '../../sources/files/read/pieces.js';
import type { Spool } from '../../sources/files/read/spool.js';
import type { Database } from '../../store/postgres/connection.js';

/** Where the bars are, as plain data for a worker. */
export type PieceSource = { spool: Spool } | { url: string; asOf?: number };

export async function readerOf(source: PieceSource): Promise<PieceReader> {
  if ('url' in source)
    return storedReader(
      (await import('../../store/postgres/connection.js')).Database.forThread(source.url),
      source.asOf,
    );
  return {
    bars: async (pieces, arena) => pieces.map((piece) => mergeLayers(source.spool, piece, arena)),
    layers: (piece, arena) => readLayers(source.spool, piece, arena),
  };
}

export async function storedReader(database: Database, asOf?: number): Promise<PieceReader> {
  const { withBars } = await import('../../store/bars/bar-store.js');
  return {
    async bars(pieces, arena) {
      const ranges = pieces.map(({ symbol, minutes, from, to }) => ({
        symbol,
        minutes,
        first: from,
        last: to - 1,
      }));
      const stored = await withBars(database, ({ bars }) => bars.read(ranges, arena), { asOf });
      return stored.map((bars) => ({ bars, conflicts: 0, duplicates: 0 }));
    },
    holdsOnly: (range, times) => withBars(database, ({ bars }) => bars.holdsOnly(range, times), { asOf }),
  };
}

function mergeLayers(spool: Spool, piece: Piece, arena: Arena | undefined): PieceBars {
  const layers = readLayers(spool, piece, arena).map(({ rows }) => barsOfRows(piece, rows, arena));
  if (layers.length === 0) return { bars: newBarBatch(piece, 0), conflicts: 0, duplicates: 0 };
  const merge = new BarMerge(layers, arena);
  const conflicts = merge
    .apply('keep')
    .reduce((sum, { conflicting }, index) => sum + conflicting + layers[index].revised.count, 0);
  const rows = sumOf(layers, ({ bars, duplicates }) => bars.time.length + duplicates);
  return { bars: merge.bars, conflicts, duplicates: rows - conflicts - merge.times.length };
}
