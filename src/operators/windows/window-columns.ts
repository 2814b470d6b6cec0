import type { ColumnBatch, ColumnSpec } from '../../market/columns.js';
import type { TickBatch } from '../../market/ticks.js';
import type { Results } from '../results.js';
import type { WindowRule } from './tick-windows.js';
import { barsOfWindows, type WindowBatch } from './window-batch.js';

/** An output column, and the batch's column that fills it. */
type Field<Value> = ColumnSpec & { from: Value };

const WINDOW_FIELDS: Field<Exclude<keyof WindowBatch, 'symbol'>>[] = [
  { name: 'window_start', type: 'instant', from: 'start' },
  { name: 'window_end', type: 'instant', from: 'end' },
  { name: 'price_avg', type: 'double', from: 'average' },
  { name: 'price_min', type: 'double', from: 'min' },
  { name: 'price_max', type: 'double', from: 'max' },
  { name: 'price_first', type: 'double', from: 'first' },
  { name: 'price_last', type: 'double', from: 'last' },
  { name: 'pct_change', type: 'double', from: 'pctChange' },
  { name: 'volume', type: 'double', from: 'volume' },
  { name: 'ticks', type: 'integer', from: 'ticks' },
];

const TICK_FIELDS: Field<Exclude<keyof TickBatch, 'symbol'>>[] = [
  { name: 'timestamp', type: 'instant', from: 'time' },
  { name: 'price', type: 'double', from: 'price' },
  { name: 'volume', type: 'double', from: 'volume' },
  { name: 'simulated', type: 'integer', from: 'simulated' },
];

export const WINDOW_COLUMNS: ColumnSpec[] = [{ name: 'symbol', type: 'text' }, ...WINDOW_FIELDS];
export const TICK_COLUMNS: ColumnSpec[] = [{ name: 'symbol', type: 'text' }, ...TICK_FIELDS];

/** Hands windows to the destinations. At an edge, the first of them may lack ticks that lie outside the input. */
export function emitWindows(
  results: Results,
  windows: WindowBatch,
  rule: WindowRule,
  startsAtEdge: boolean,
): void {
  const { start, ticks, firstTime, lastTime } = windows;
  if (start.length === 0) return;
  results.emit(columnsOf(windows, WINDOW_FIELDS));
  if (results.isStoring)
    results.toStore.tickBars.push({
      bars: barsOfWindows(windows, rule),
      ticks,
      firstTime,
      lastTime,
      startsAtEdge,
    });
}

export function emitTicks(results: Results, ticks: TickBatch): void {
  // Outputs hold whole milliseconds.
  const { time } = ticks;
  for (let row = 0; row < time.length; row++) time[row] = Math.floor(time[row]);
  results.emit(columnsOf(ticks, TICK_FIELDS), 1);
}

function columnsOf<Value extends string>(
  batch: { symbol: string } & Record<NoInfer<Value>, Float64Array>,
  fields: Field<Value>[],
): ColumnBatch {
  const columns: ColumnBatch['columns'] = { symbol: batch.symbol };
  for (const { name, from } of fields) columns[name] = batch[from];
  return { length: batch[fields[0].from].length, columns };
}
