import { Arena } from '../../market/arena.js';
import type { BarBatch } from '../../market/bars.js';
import { barsOfRows } from '../../market/layer-bars.js';
import { type Piece, PIECE_ROWS } from '../../market/pieces.js';
import { inBatches } from '../../runtime/lists.js';
import { readRejected } from '../../sources/files/read/block-writer.js';
import { readLayers } from '../../sources/files/read/pieces.js';
import type { SingleRow } from '../../sources/files/read/readings.js';
import type { Spool } from '../../sources/files/read/spool.js';
import {
  type BarStore,
  type BarTransaction,
  withBars,
  type WriteOptions,
} from '../../store/bars/bar-store.js';
import { recordLedgerEntries } from '../../store/ledger.js';
import { Database } from '../../store/postgres/connection.js';
import { confirmHold, type Hold } from '../../store/queue/hold.js';
import { forgetRejectedRows, keepRejectedRows } from '../../store/rejected-rows.js';
import type { Bookkeeping } from './bookkeeping.js';
import { addOutcome, type TableOutcomes } from './outcomes.js';

export interface WriteRequest extends WriteOptions {
  url: string;
  spool: Spool;
  pieces: Piece[];
  /** By table: a bar that an earlier load took from an unfinished line. */
  provisional: Map<number, SingleRow>;
  books?: Bookkeeping;
  hold?: Hold;
}

/** Stores pieces in one transaction, together with the books if it is given them. */
export default function writePieces(request: WriteRequest): Promise<TableOutcomes> {
  return withBars(Database.forThread(request.url), async ({ client, bars }) => {
    if (request.hold) await confirmHold(client, request.hold);
    const outcomes: TableOutcomes = new Map();
    for (const pieces of inBatches(request.pieces, ({ rows }) => rows, PIECE_ROWS))
      await storePieces(bars, pieces, request, outcomes);
    if (request.books && !request.dryRun) await keepBooks({ client, bars }, request.books, request.spool);
    return outcomes;
  });
}

async function storePieces(
  store: BarStore,
  pieces: Piece[],
  request: WriteRequest,
  outcomes: TableOutcomes,
): Promise<void> {
  const arena = new Arena();
  const series = pieces
    .map((piece) =>
      readLayers(request.spool, piece, arena).map(({ table, rows }) => {
        const row = request.provisional.get(table);
        const provisional =
          row?.symbol === piece.symbol && row.minutes === piece.minutes ? barOf(row) : undefined;
        return { ...barsOfRows(piece, rows, arena), table, provisional };
      }),
    )
    .filter((layers) => layers.length > 0);
  const stored = await store.write(series, request);
  arena.release();
  series.forEach((layers, index) =>
    layers.forEach(({ table, duplicates, revised, highBelowLow }, place) => {
      const { symbol, minutes, firstConflict: time, ...counts } = stored[index][place];
      const firstConflict = time === undefined ? undefined : { symbol, minutes, time };
      addOutcome(outcomes, table, { ...counts, duplicate: duplicates, revised, highBelowLow, firstConflict });
    }),
  );
}

async function keepBooks(
  { client, bars }: BarTransaction,
  { ledger, rejected, retractions }: Bookkeeping,
  spool: Spool,
): Promise<void> {
  for (const row of retractions) await bars.retract(barOf(row));
  for (const { source, forgetFromLine, blocks } of rejected) {
    if (forgetFromLine !== undefined) await forgetRejectedRows(client, source, forgetFromLine);
    for (const block of blocks) await keepRejectedRows(client, source, readRejected(spool, block));
  }
  await recordLedgerEntries(client, ledger);
}

function barOf(row: SingleRow): BarBatch {
  return barsOfRows(row, Float64Array.from(row.values)).bars;
}
