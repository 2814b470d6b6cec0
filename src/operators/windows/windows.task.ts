import { encodeBatch, type EncodedBatch, type OutputPlan } from '../../destinations/encode-batch.js';
import { Arena } from '../../market/arena.js';
import type { ConflictPolicy, MergeOutcome } from '../../market/bar-merge.js';
import type { Piece } from '../../market/pieces.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import type { TickBatch } from '../../market/ticks.js';
import type { Spool } from '../../sources/files/read/spool.js';
import { type PriceSource, type Quote, readTicks, type TickTable } from './tick-pieces.js';
import { type TickCounts, TickWindows, type WindowsState } from './tick-windows.js';
import type { WindowBatch } from './window-batch.js';
import { columnsOfTicks, columnsOfWindows } from './window-columns.js';

/** Consecutive pieces of one symbol. */
export interface Stretch {
  symbol: string;
  source: PriceSource;
  pieces: Piece[];
  endsSymbol: boolean;
}

/** What one stretch of a symbol hands to the next. */
export interface Carry {
  windows?: WindowsState;
  quote: Quote;
  skipped: number;
  hasClosedWindow: boolean;
}

export interface WindowsRequest {
  spool: Spool;
  tables: TickTable[];
  stretches: Stretch[];
  /** For the first stretch, if its symbol began in the task before. */
  carry?: Carry;
  windowMs: number;
  cumulativeVolume: boolean;
  reading: ClockOptions;
  plans: { windows: OutputPlan; ticks?: OutputPlan };
  target?: { url: string; onConflict: ConflictPolicy };
}

export interface SymbolReport extends TickCounts {
  symbol: string;
  source: PriceSource;
  skipped: number;
}

export interface WindowedPieces {
  windows: EncodedBatch;
  ticks?: EncodedBatch;
  /** For the symbols that ended here. */
  reports: SymbolReport[];
  stored: (MergeOutcome & { symbol: string })[];
  carry?: Carry;
}

export default async function windowPieces(request: WindowsRequest): Promise<WindowedPieces> {
  const { stretches, windowMs, cumulativeVolume, reading, plans, target } = request;
  const [arena, scratch] = [new Arena(), new Arena()];
  const allWindows: WindowBatch[] = [];
  const allTicks: TickBatch[] = [];
  /** The batches that start with a symbol's first window, or hold its last. */
  const edges = new Set<WindowBatch>();
  const reports: SymbolReport[] = [];
  let { carry } = request;
  for (const { symbol, source, pieces, endsSymbol } of stretches) {
    carry ??= { quote: { bid: NaN, ask: NaN }, skipped: 0, hasClosedWindow: false };
    const cumulativeIn = cumulativeVolume ? clockOfSymbol(symbol, reading).zone : undefined;
    const operator = new TickWindows(symbol, { windowMs, cumulativeIn }, carry.windows);
    for (const piece of pieces) {
      const read = readTicks(request, piece, source, carry.quote, plans.ticks ? arena : scratch);
      const { windows, ticks } = operator.push(read.ticks, arena);
      scratch.release();
      carry.skipped += read.skipped;
      if (plans.ticks) allTicks.push(ticks);
      if (windows.start.length === 0) continue;
      allWindows.push(windows);
      if (!carry.hasClosedWindow) edges.add(windows);
      carry.hasClosedWindow = true;
    }
    if (endsSymbol) {
      const last = operator.closeUpTo(Infinity, arena);
      allWindows.push(last);
      edges.add(last);
      reports.push({ symbol, source, skipped: carry.skipped, ...operator.counts });
      carry = undefined;
    } else carry.windows = operator.save();
  }

  const windows = await encodeBatch(plans.windows, columnsOfWindows(allWindows, arena));
  const ticks = plans.ticks && (await encodeBatch(plans.ticks, columnsOfTicks(allTicks, arena)));
  const stored = target
    ? await (await import('../../commands/windows/store-windows.js')).storeWindows(target, allWindows, edges)
    : [];
  arena.release();
  return { windows, ticks, reports, stored, carry };
}
