import { type Arena, takeFrom } from '../../market/arena.js';
import type { ColumnBatch, ColumnSpec } from '../../market/columns.js';
import type { TickBatch } from '../../market/ticks.js';
import type { WindowBatch } from './window-batch.js';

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

export function columnsOfWindows(batches: WindowBatch[], arena?: Arena): ColumnBatch {
  return joined(batches, WINDOW_FIELDS, arena);
}

export function columnsOfTicks(batches: TickBatch[], arena?: Arena): ColumnBatch {
  const batch = joined(batches, TICK_FIELDS, arena);
  // Outputs hold whole milliseconds.
  const times = batch.columns.timestamp as Float64Array;
  for (let row = 0; row < times.length; row++) times[row] = Math.floor(times[row]);
  return batch;
}

function joined<Value extends string>(
  batches: ({ symbol: string } & Record<NoInfer<Value>, Float64Array>)[],
  fields: Field<Value>[],
  arena: Arena | undefined,
): ColumnBatch {
  const ends = [0];
  for (const batch of batches) ends.push(ends.at(-1)! + batch[fields[0].from].length);
  const length = ends.at(-1)!;
  const symbols = new Map<string, number>();
  const codes = new Int32Array(length);
  batches.forEach(({ symbol }, index) => {
    if (ends[index] === ends[index + 1]) return;
    if (!symbols.has(symbol)) symbols.set(symbol, symbols.size);
    codes.fill(symbols.get(symbol)!, ends[index], ends[index + 1]);
  });
  const columns: ColumnBatch['columns'] = { symbol: { values: [...symbols.keys()], codes } };
  for (const { name, from } of fields) {
    const column = (columns[name] = takeFrom(arena, length));
    batches.forEach((batch, index) => column.set(batch[from], ends[index]));
  }
  return { length, columns };
}
