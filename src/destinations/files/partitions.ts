import {
  codedTextOf,
  type ColumnBatch,
  type ColumnSpec,
  numbersOf,
  type Partitioning,
  pickRows,
  sliceColumns,
} from '../../market/columns.js';
import { isoDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { DataError } from '../../runtime/errors.js';
import { quoted } from '../../runtime/text.js';

const LONGEST_NAME_BYTES = 255;
/** A slice carries every text of the batch into its partition, which is cheap up to this many. */
const FEW_TEXTS = 8;

/** A batch's rows by partition folder, each in their original order. */
export function splitByPartition(
  specs: readonly ColumnSpec[],
  batch: ColumnBatch,
  by: Partitioning | undefined,
): [string, ColumnBatch][] {
  if (!by) return [['', batch]];
  if (by === 'symbol') {
    const { symbol } = batch.columns;
    if (typeof symbol === 'string') return [[symbolFolder(symbol), batch]];
    const { values, codes } = codedTextOf(batch, 'symbol');
    return [...runsByKey(codes, 1, (code) => values[code])].map(([name, runs]) => [
      symbolFolder(name),
      rowsIn({ length: batch.length, columns: { ...batch.columns, symbol: name } }, runs),
    ]);
  }
  const times = numbersOf(batch, specs.find(({ type }) => type === 'instant' || type === 'day')!.name);
  return [...runsByKey(times, DAY_MS, (day) => day)].map(([day, runs]) => [
    `date=${isoDay(day)}`,
    rowsIn(batch, runs),
  ]);
}

type Run = [start: number, end: number];

/** Runs of rows whose values round down to the same multiple of `step`, by the key of that multiple. */
function runsByKey<Key>(
  values: ArrayLike<number>,
  step: number,
  keyOf: (low: number) => Key,
): Map<Key, Run[]> {
  const runs = new Map<Key, Run[]>();
  for (let row = 0; row < values.length;) {
    const start = row++;
    const low = Math.floor(values[start] / step) * step;
    while (row < values.length && values[row] >= low && values[row] < low + step) row++;
    const key = keyOf(low);
    (runs.get(key) ?? runs.set(key, []).get(key)!).push([start, row]);
  }
  return runs;
}

function rowsIn(batch: ColumnBatch, runs: Run[]): ColumnBatch {
  const hasManyTexts = Object.values(batch.columns).some(
    (column) => typeof column === 'object' && 'codes' in column && column.values.length > FEW_TEXTS,
  );
  if (runs.length === 1 && !hasManyTexts) return sliceColumns(batch, ...runs[0]);
  const rows: number[] = [];
  for (const [start, end] of runs) for (let row = start; row < end; row++) rows.push(row);
  return pickRows(batch, rows);
}

/** Percent-encoded as Hive does. Readers take a bare NULL for no value, and Windows drops a final dot. */
function symbolFolder(symbol: string): string {
  const escaped = symbol.replace(/[^\p{L}\p{N}._-]|\.$|^n(?=ull$)/giu, (char) =>
    Buffer.from(char).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
  const name = `symbol=${escaped}`;
  if (Buffer.byteLength(name) <= LONGEST_NAME_BYTES) return name;
  throw new DataError(
    `The symbol ${quoted(symbol)} is too long for a folder's name. Partition by date instead.`,
  );
}
