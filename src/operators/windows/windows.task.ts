import { Arena } from '../../market/arena.js';
import type { Piece } from '../../market/pieces.js';
import type { ClockOptions } from '../../market/symbol-clock.js';
import type { TaskContext } from '../operator.js';
import type { Results } from '../results.js';
import { looksCumulative } from './running-volume.js';
import { type PriceKind, type Quote, ticksOfLayers, type TickTable } from './tick-pieces.js';
import { type TickCounts, TickWindows, windowRule, type WindowsState } from './tick-windows.js';
import { emitTicks, emitWindows } from './window-columns.js';
import type { WindowsOptions } from './windows.js';

/** Consecutive pieces of one symbol. */
export interface Stretch {
  symbol: string;
  prices: PriceKind;
  pieces: Piece[];
  endsSymbol: boolean;
  /** Its repeats are told by a column that is only named "id". */
  hasVagueIds: boolean;
}

/** What one stretch of a symbol hands to the next. */
export interface Carry {
  windows?: WindowsState;
  quote: Quote;
  skipped: number;
  hasClosedWindow: boolean;
}

export interface WindowsWork {
  stretches: Stretch[];
  tables: TickTable[];
  reading: ClockOptions;
  options: Pick<WindowsOptions, 'window' | 'raw' | 'cumulativeVolume' | 'align'>;
}

/** Stale totals step back now and then; sizes of trades fall about as often as they rise. */
const MOST_FALLS_PER_RISE = 0.5;

export default function windowPieces(
  { stretches, tables, reading, options }: WindowsWork,
  { read, results, arena, before: carry }: TaskContext<Carry>,
): Carry | undefined {
  const scratch = new Arena();
  const memory = options.raw ? arena : scratch;
  for (const stretch of stretches) {
    const { symbol, prices } = stretch;
    carry ??= { quote: { bid: NaN, ask: NaN }, skipped: 0, hasClosedWindow: false };
    const all = new TickWindows(symbol, windowRule(symbol, reading, options), carry.windows);
    for (const piece of stretch.pieces) {
      const made = ticksOfLayers(symbol, read.layers!(piece, memory), tables, prices, carry.quote, memory);
      const { windows, ticks } = all.push(made.ticks, arena);
      scratch.release();
      carry.skipped += made.skipped;
      if (options.raw) emitTicks(results, ticks);
      emitWindows(results, windows, all.rule, !carry.hasClosedWindow);
      carry.hasClosedWindow ||= windows.start.length > 0;
    }
    if (stretch.endsSymbol) {
      emitWindows(results, all.closeUpTo(Infinity, arena), all.rule, true);
      tally(results, stretch, { ...all.counts, skipped: carry.skipped }, options.cumulativeVolume);
      carry = undefined;
    } else carry.windows = all.save();
  }
  return carry;
}

function tally(
  results: Results,
  { symbol, prices, hasVagueIds }: Stretch,
  counts: TickCounts & { skipped: number },
  isCumulative?: boolean,
): void {
  const { used, duplicate, conflicting, skipped, volumeFalls, volumeRises } = counts;
  results.count({ used, duplicate: duplicate + conflicting, skipped });
  results.remark('conflicting', symbol, conflicting);
  if (hasVagueIds) results.remark('vagueRepeats', symbol, duplicate);
  results.remark(prices, symbol, skipped);
  if (!isCumulative) results.remark('looksCumulative', symbol, Number(looksCumulative(counts)));
  else if (volumeFalls > 1 + volumeRises * MOST_FALLS_PER_RISE) results.remark('notCumulative', symbol, 1);
  else results.remark('oddRestarts', symbol, counts.oddRestarts);
}
