import type { Arena } from '../../market/arena.js';
import { BAR_VALUES, columnOf } from '../../market/bar-values.js';
import { type BarBatch, joinBars, seriesId, sliceBars } from '../../market/bars.js';
import { type CalendarEntry, Calendars } from '../../market/calendar/calendar.js';
import type { ColumnBatch } from '../../market/columns.js';
import type { Piece } from '../../market/pieces.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import type { TaskContext } from '../operator.js';
import { adjustForDividends, adjustForSplits } from './adjust.js';
import { sidesOfSplits, type SplitSides } from './adjusted-already.js';
import type { Adjustments } from './plan-adjusting.js';
import { sessionsFor, type Shape, shapeBars } from './shape-bars.js';

export interface ExportWork {
  pieces: Piece[];
  reading: ClockOptions;
  /** By series id. */
  adjustments: Map<string, Adjustments | undefined>;
  /** By series id: where the times asked for end. */
  ends: Map<string, number>;
  shape: Shape;
  calendarEntries: CalendarEntry[];
}

export interface Exported {
  sides: SplitSides[];
  /** When filling: the last bar so far. */
  last?: BarBatch;
}

export default async function exportPieces(
  { pieces, reading, adjustments, ends, shape, calendarEntries }: ExportWork,
  { read, results, arena, before: earlier }: TaskContext<Exported>,
): Promise<Exported> {
  const calendars = Calendars.of(calendarEntries);
  let last = earlier?.last;
  const sides: SplitSides[] = [];
  for (const { bars: source, duplicates, conflicts } of await read.bars(pieces, arena)) {
    const { symbol } = source;
    const clock = clockOfSymbol(symbol, reading);
    const { splits = [], dividends = [] } = adjustments.get(seriesId(source)) ?? {};
    sides.push(...sidesOfSplits(source, splits, clock.zone));
    const volumesKept = adjustForSplits(source, splits, clock.zone);
    adjustForDividends(source, dividends);
    const sessions = sessionsFor(source, shape, reading, calendars);
    const before =
      last?.symbol === symbol && last.minutes === (shape.resample ?? source.minutes) ? last : undefined;
    const around = { clock, sessions, before, end: ends.get(seriesId(source)), arena };
    const { bars, straddling, cut, filled } = shapeBars(source, shape, around);
    const { length } = bars.time;
    if (shape.fill && length > 0) last = joinBars(bars, [sliceBars(bars, length - 1, length)]);
    if (shape.fill) results.count({ filled });
    results.remark('cut', symbol, cut);
    results.count({ used: bars.time.length, duplicate: duplicates, conflicting: conflicts });
    results.remark('conflicts', symbol, conflicts);
    results.remark('adjustedDaily', symbol, volumesKept);
    results.remark('straddling', symbol, straddling);
    results.emit(columnsOf(bars, arena));
    if (results.isStoring && bars.time.length > 0) results.toStore.bars.push([{ bars }]);
  }
  return { sides, last };
}

function columnsOf(bars: BarBatch, arena: Arena): ColumnBatch {
  const { symbol, time, minutes } = bars;
  const columns: ColumnBatch['columns'] = {
    symbol,
    timestamp: time,
    minutes: arena.take(time.length).fill(minutes),
  };
  for (const name of BAR_VALUES) columns[columnOf(name)] = bars[name];
  return { length: time.length, columns };
}
