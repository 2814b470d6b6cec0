import type { Arena } from '../../market/arena.js';
import { type BarBatch, type BarValue, DAILY } from '../../market/bars.js';
import type { ColumnBatch, ColumnSpec } from '../../market/columns.js';

/** The reader knows this header, and so takes each row's length from `minutes` and an empty volume as null. */
export function barColumns(lengths: number[]): ColumnSpec[] {
  const hasDaily = lengths.includes(DAILY);
  const values = ['open', 'high', 'low', 'close', 'volume', ...(hasDaily ? ['adjusted_close'] : [])];
  return [
    { name: 'symbol', type: 'text' },
    { name: 'timestamp', type: hasDaily && lengths.every((each) => each === DAILY) ? 'day' : 'instant' },
    ...values.map((name): ColumnSpec => ({ name, type: 'double' })),
    { name: 'minutes', type: 'integer' },
  ];
}

/** One batch for them all, so that many short series share a row group. */
export function columnsOfBars(batches: BarBatch[], arena: Arena): ColumnBatch {
  let length = 0;
  const starts = batches.map(({ time }) => (length += time.length) - time.length);
  const joined = (name: BarValue | 'time'): Float64Array => {
    if (batches.length === 1) return batches[0][name];
    const column = arena.take(length);
    batches.forEach((bars, index) => column.set(bars[name], starts[index]));
    return column;
  };
  const symbols = new Map<string, number>();
  const [codes, minutes] = [new Int32Array(length), arena.take(length)];
  batches.forEach((bars, index) => {
    if (!symbols.has(bars.symbol)) symbols.set(bars.symbol, symbols.size);
    codes.fill(symbols.get(bars.symbol)!, starts[index], starts[index + 1]);
    minutes.fill(bars.minutes, starts[index], starts[index + 1]);
  });
  return {
    length,
    columns: {
      symbol: symbols.size === 1 ? batches[0].symbol : { values: [...symbols.keys()], codes },
      timestamp: joined('time'),
      open: joined('open'),
      high: joined('high'),
      low: joined('low'),
      close: joined('close'),
      volume: joined('volume'),
      adjusted_close: joined('adjustedClose'),
      minutes,
    },
  };
}
