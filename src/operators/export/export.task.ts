import { encodeBatch, type EncodedBatch, type OutputPlan } from '../../destinations/encode-batch.js';
import { Arena } from '../../market/arena.js';
import type { ConflictPolicy, MergeOutcome } from '../../market/bar-merge.js';
import { type BarBatch, DAILY } from '../../market/bars.js';
import type { Piece } from '../../market/pieces.js';
import type { Split } from '../../market/splits.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import { type BarStore, readPieces } from '../../pipeline/input/bar-pieces.js';
import { adjustForSplits } from './adjust.js';
import { columnsOfBars } from './bar-columns.js';
import { resampleBars } from './resample.js';

export interface ExportRequest {
  store: BarStore;
  pieces: Piece[];
  reading: ClockOptions;
  /** By symbol. */
  splits: Map<string, Split[]>;
  resample?: number;
  plan: OutputPlan;
  target?: { url: string; onConflict: ConflictPolicy };
}

export interface PieceReport {
  symbol: string;
  duplicates: number;
  conflicts: number;
  adjustedDaily: number;
  straddling: number;
}

export interface ExportedPieces {
  encoded: EncodedBatch;
  reports: PieceReport[];
  stored: (MergeOutcome & { symbol: string })[];
}

export default async function exportPieces(request: ExportRequest): Promise<ExportedPieces> {
  const { store, pieces, reading, splits, resample, plan, target } = request;
  const arena = new Arena();
  const batches: BarBatch[] = [];
  const reports = (await readPieces(store, pieces, arena)).map(({ bars, duplicates, conflicts }) => {
    const { symbol, minutes } = bars;
    const clock = clockOfSymbol(symbol, reading);
    const adjusted = adjustForSplits(bars, splits.get(symbol) ?? [], clock.zone);
    const { bars: result, straddling } = resampleBars(bars, resample ?? minutes, clock, arena);
    if (result.time.length > 0) batches.push(result);
    return { symbol, duplicates, conflicts, adjustedDaily: minutes === DAILY ? adjusted : 0, straddling };
  });
  const encoded = await encodeBatch(plan, columnsOfBars(batches, arena));
  const stored = target ? await load(target, batches) : [];
  arena.release();
  return { encoded, reports, stored };
}

async function load(
  { url, onConflict }: NonNullable<ExportRequest['target']>,
  batches: BarBatch[],
): Promise<ExportedPieces['stored']> {
  const [{ Database }, { inBarTransaction, storeBars }] = await Promise.all([
    import('../../store/postgres/connection.js'),
    import('../../store/bars/store-bars.js'),
  ]);
  const series = batches.map((bars) => [{ bars }]);
  const outcomes = await inBarTransaction(Database.forThread(url), (client) =>
    storeBars(client, series, { onConflict }),
  );
  return outcomes.map(([outcome], index) => ({ ...outcome, symbol: batches[index].symbol }));
}
