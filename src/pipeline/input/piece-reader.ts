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
import type { Snapshot } from '../../store/snapshot/snapshot.js';

/** Where the bars are, as plain data for a worker. */
export type PiecePlace = { spool: Spool } | { url: string; snapshot: Snapshot; asOf?: number };

export async function readerOf(place: PiecePlace): Promise<PieceReader> {
  if ('url' in place) {
    const [{ Database }, { SnapshotView }] = await Promise.all([
      import('../../store/postgres/connection.js'),
      import('../../store/snapshot/snapshot-view.js'),
    ]);
    return storedReader(new SnapshotView(Database.forThread(place.url), place.snapshot), place.asOf);
  }
  return {
    bars: async (pieces, arena) => pieces.map((piece) => mergeLayers(place.spool, piece, arena)),
    layers: (piece, arena) => readLayers(place.spool, piece, arena),
  };
}

export async function storedReader(database: Database, asOf?: number): Promise<PieceReader> {
  const { withBars } = await import('../../store/bars/bar-store.js');
  return {
    async bars(pieces, arena) {
      if (pieces.length === 0) return [];
      const ranges = pieces.map(({ symbol, minutes, from, to }) => ({
        symbol,
        minutes,
        first: from,
        last: to - 1,
      }));
      const stored = await withBars(database, ({ bars }) => bars.read(ranges, arena), { asOf });
      return stored.map((bars) => ({ bars, conflicts: 0, duplicates: 0 }));
    },
    holdsOnly: (ranges) => withBars(database, ({ bars }) => bars.eachHoldsOnly(ranges), { asOf }),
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
