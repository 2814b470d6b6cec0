import type { Arena } from '../../market/arena.js';
import { type BarBatch, seriesId } from '../../market/bars.js';
import type { ColumnBatch } from '../../market/columns.js';
import type { Piece } from '../../market/pieces.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import type { TaskContext } from '../operator.js';
import { adjustForDividends, adjustForSplits } from './adjust.js';
import { sidesOfSplits, type SplitSides } from './adjusted-already.js';
import type { Adjustments } from './plan-adjusting.js';
import { resampleBars } from './resample.js';

export interface ExportWork {
  pieces: Piece[];
  reading: ClockOptions;
  /** By series id. */
  adjustments: Map<string, Adjustments | undefined>;
  resample?: number;
}

export default async function exportPieces(
  { pieces, reading, adjustments, resample }: ExportWork,
  { read, results, arena }: TaskContext,
): Promise<SplitSides[]> {
  const sides: SplitSides[] = [];
  for (const { bars: source, duplicates, conflicts } of await read.bars(pieces, arena)) {
    const { symbol, minutes } = source;
    const clock = clockOfSymbol(symbol, reading);
    const { splits = [], dividends = [] } = adjustments.get(seriesId(source)) ?? {};
    sides.push(...sidesOfSplits(source, splits, clock.zone));
    const volumesKept = adjustForSplits(source, splits, clock.zone);
    adjustForDividends(source, dividends);
    const { bars, straddling } = resampleBars(source, resample ?? minutes, clock, arena);
    results.count({ used: bars.time.length, duplicate: duplicates, conflicting: conflicts });
    results.remark('conflicts', symbol, conflicts);
    results.remark('adjustedDaily', symbol, volumesKept);
    results.remark('straddling', symbol, straddling);
    results.emit(columnsOf(bars, arena));
    if (results.isStoring && bars.time.length > 0) results.toStore.bars.push([{ bars }]);
  }
  return sides;
}

function columnsOf({ time, adjustedClose, minutes, ...same }: BarBatch, arena: Arena): ColumnBatch {
  const { length } = time;
  return {
    length,
    columns: {
      ...same,
      timestamp: time,
      adjusted_close: adjustedClose,
      minutes: arena.take(length).fill(minutes),
    },
  };
}
