import { Arena } from '../../market/arena.js';
import { type BarBatch, seriesId } from '../../market/bars.js';
import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import type { NotFinal } from '../../market/changes/finality.js';
import { barsOfRows, supersededBars } from '../../market/layer-bars.js';
import { type Piece, pieceBatches } from '../../market/pieces.js';
import { readRejected } from '../../sources/files/read/block-writer.js';
import { readLayers } from '../../sources/files/read/pieces.js';
import type { SingleRow } from '../../sources/files/read/readings.js';
import type { Spool } from '../../sources/files/read/spool.js';
import { type BarStore, type BarTransaction, withBars } from '../../store/bars/bar-store.js';
import { recordLedgerEntries } from '../../store/history/ledger.js';
import { Database } from '../../store/postgres/connection.js';
import { confirmHold, type Hold } from '../../store/queue/hold.js';
import { forgetRejectedRows, keepRejectedRows } from '../../store/rejected-rows.js';
import type { Bookkeeping } from './bookkeeping.js';
import { addOutcome, type TableOutcomes } from './outcomes.js';

export interface WriteRequest {
  onConflict: ConflictPolicy;
  /** None for a dry run. */
  run?: number;
  url: string;
  spool: Spool;
  pieces: Piece[];
  tables: TableOrigin[];
  books?: Bookkeeping;
  hold?: Hold;
  /** Its files have been held against the grids of the stored bars. */
  isScreened: boolean;
}

interface TableOrigin {
  author?: number;
  kin?: number[];
  /** The earlier loads of its path, whose bars it may revise. */
  revised: number[];
  /** The rows that it supersedes lie in the part that was not read. */
  isNewPart: boolean;
  /** A bar that one of them took from an unfinished line. */
  provisional?: SingleRow;
}

/** Stores pieces in one transaction, together with the books if it is given them. */
export default function writePieces(request: WriteRequest): Promise<TableOutcomes> {
  return withBars(Database.forThread(request.url), async ({ client, bars }) => {
    if (request.hold) await confirmHold(client, request.hold);
    const outcomes: TableOutcomes = new Map();
    for (const pieces of pieceBatches(request.pieces)) await storePieces(bars, pieces, request, outcomes);
    if (request.books && request.run)
      await keepBooks({ client, bars }, request.books, request.spool, request.run);
    return outcomes;
  });
}

async function storePieces(
  store: BarStore,
  pieces: Piece[],
  request: WriteRequest,
  outcomes: TableOutcomes,
): Promise<void> {
  const [arena, { onConflict, run, isScreened }] = [new Arena(), request];
  const series = pieces
    .map((piece) =>
      readLayers(request.spool, piece, arena).map(({ table, rows }) => {
        const { author, kin, revised, isNewPart, provisional: row } = request.tables[table];
        const layer = barsOfRows(piece, rows, arena);
        const replaces: NotFinal[] = [];
        if (row && seriesId(row) === seriesId(piece)) replaces.push({ among: barOf(row) });
        if (revised.length > 0 && (isNewPart || layer.revised.count > 0))
          replaces.push({ storedBy: revised, among: isNewPart ? undefined : supersededBars(piece, rows) });
        return { ...layer, table, author, kin, replaces };
      }),
    )
    .filter((layers) => layers.length > 0);
  const stored = await store.write(series, {
    onConflict,
    origin: run ? { run, author: 0 } : undefined,
    offGrid: isScreened ? 'reported' : undefined,
  });
  arena.release();
  series.forEach((layers, index) =>
    layers.forEach(({ table, duplicates, revised, highBelowLow }, place) => {
      addOutcome(outcomes, table, { ...stored[index][place], duplicate: duplicates, revised, highBelowLow });
    }),
  );
}

async function keepBooks(
  { client, bars }: BarTransaction,
  { ledger, rejected, retractions }: Bookkeeping,
  spool: Spool,
  run: number,
): Promise<void> {
  for (const row of retractions) await bars.remove([barOf(row)], { run, author: row.author });
  for (const { source, forgetFromLine, blocks } of rejected) {
    if (forgetFromLine !== undefined) await forgetRejectedRows(client, source, forgetFromLine);
    for (const block of blocks) await keepRejectedRows(client, source, readRejected(spool, block));
  }
  await recordLedgerEntries(client, ledger);
}

function barOf(row: SingleRow): BarBatch {
  return barsOfRows(row, Float64Array.from(row.values)).bars;
}
