// The fields of each dataset's messages. Other people's consumers depend on them: see docs/streams-out.md.
import { columnOf, INTRADAY_VALUES, valuesWhere } from '../../market/bar-values.js';
import { DAILY } from '../../market/bars.js';
import {
  codedTextOf,
  type ColumnBatch,
  type ColumnSpec,
  numbersOf,
  pickRows,
  sliceColumns,
} from '../../market/columns.js';
import { SIMULATED_SOURCE } from '../../market/ticks.js';

export type ShapeName = 'bars' | 'ticks' | 'volume-alerts' | 'alerts' | 'rows';

/** How rows become messages. `rows` takes the dataset's columns as they are. */
export interface Shape {
  name: ShapeName;
  columns: readonly ColumnSpec[];
}

/** Consecutive rows whose messages have the same fields. */
interface FieldRun {
  fields: readonly ColumnSpec[];
  rows: ColumnBatch;
}

const doubles = (...names: string[]): ColumnSpec[] => names.map((name) => ({ name, type: 'double' }));
const TICKER_AND_TIME: ColumnSpec[] = [
  { name: 'stock_ticker', type: 'text' },
  { name: 'timestamp', type: 'instant' },
];
const BAR = [...TICKER_AND_TIME, ...doubles(...INTRADAY_VALUES.map(columnOf))];
const ONLY_DAILY = doubles(...valuesWhere(({ isDailyOnly }) => isDailyOnly).map(columnOf));
const VOLUME_ALERT: ColumnSpec[] = [
  ...TICKER_AND_TIME,
  ...doubles('volume', 'avg_volume', 'volume_change_pct'),
  { name: 'warning', type: 'text' },
];
const ALERT: ColumnSpec[] = [
  ...VOLUME_ALERT,
  ...doubles('close', 'prev_close', 'price_change_pct'),
  { name: 'anomaly_type', type: 'text' },
];
export const TICK: readonly ColumnSpec[] = [
  { name: 'symbol', type: 'text' },
  ...doubles('price', 'volume'),
  { name: 'ts', type: 'instant' },
  { name: 'ts_epoch_ms', type: 'integer' },
];
export const MARKED_TICK: readonly ColumnSpec[] = [...TICK, { name: 'source', type: 'text' }];

const WARNINGS = {
  volume: 'Volume is above its recent average',
  price: 'The price has moved sharply since the previous bar',
};

export function fieldRunsOf({ name, columns }: Shape, batch: ColumnBatch): FieldRun[] {
  const rows = { ...batch, columns: { ...batch.columns, stock_ticker: batch.columns.symbol } };
  switch (name) {
    case 'bars':
      return byBarLength(rows);
    case 'ticks':
      return bySource(rows);
    case 'volume-alerts':
      return [{ fields: VOLUME_ALERT, rows: withWarning(volumeAnomalies(rows)) }];
    case 'alerts':
      return [{ fields: ALERT, rows: withWarning(rows) }];
    case 'rows':
      return [{ fields: columns, rows }];
  }
}

/** A consumer takes a bar for one minute long, so any other says its length. */
function byBarLength(batch: ColumnBatch): FieldRun[] {
  const marked: ColumnSpec[] = [...BAR, { name: 'minutes', type: 'integer' }];
  return runsOf(batch, numbersOf(batch, 'minutes'), (minutes) =>
    minutes === 1 ? BAR : minutes === DAILY ? [...marked, ...ONLY_DAILY] : marked,
  );
}

function bySource(batch: ColumnBatch): FieldRun[] {
  if (!batch.columns.source) return [{ fields: TICK, rows: batch }];
  const { values, codes } = codedTextOf(batch, 'source');
  return runsOf(batch, codes, (code) => (values[code] === SIMULATED_SOURCE ? MARKED_TICK : TICK));
}

function runsOf(
  batch: ColumnBatch,
  values: ArrayLike<number>,
  fieldsOf: (value: number) => readonly ColumnSpec[],
): FieldRun[] {
  const runs: FieldRun[] = [];
  for (let start = 0, end = 1; end <= batch.length; end++) {
    if (end < batch.length && values[end] === values[start]) continue;
    runs.push({ fields: fieldsOf(values[start]), rows: sliceColumns(batch, start, end) });
    start = end;
  }
  return runs;
}

function volumeAnomalies(batch: ColumnBatch): ColumnBatch {
  const { values, codes } = codedTextOf(batch, 'anomaly_type');
  const isWanted = values.map(concernsVolume);
  return pickRows(
    batch,
    [...codes.keys()].filter((row) => isWanted[codes[row]]),
  );
}

function withWarning(batch: ColumnBatch): ColumnBatch {
  const { values, codes } = codedTextOf(batch, 'anomaly_type');
  const warnings = values.map((type) => (concernsVolume(type) ? WARNINGS.volume : WARNINGS.price));
  return { ...batch, columns: { ...batch.columns, warning: { values: warnings, codes } } };
}

function concernsVolume(anomalyType: string): boolean {
  return anomalyType.includes('Volume');
}
