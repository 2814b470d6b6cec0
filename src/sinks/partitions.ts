import { DataError } from '../errors.js';
import {
  codedTextOf,
  type ColumnBatch,
  type ColumnSpec,
  numbersOf,
  pickRows,
  sliceColumns,
} from '../market/columns.js';
import { DAY_MS, isoDay } from '../market/time.js';
import { quoted } from '../text.js';

/** By `date`, the UTC day of the first time column; by `symbol`, the column of that name. */
export type Partitioning = 'date' | 'symbol';

const LONGEST_NAME_BYTES = 255;

/** A batch's rows by partition folder, each in their original order. */
export function splitByPartition(
  specs: readonly ColumnSpec[],
  batch: ColumnBatch,
  by: Partitioning,
): [string, ColumnBatch][] {
  if (by === 'symbol') {
    const { symbol } = batch.columns;
    if (typeof symbol === 'string') return [[symbolFolder(symbol), batch]];
    const { values, codes } = codedTextOf(batch, 'symbol');
    return split(batch, (row) => values[codes[row]], symbolFolder);
  }
  const times = numbersOf(batch, specs.find(({ type }) => type === 'instant' || type === 'day')!.name);
  return split(
    batch,
    (row) => Math.floor(times[row] / DAY_MS),
    (day) => `date=${isoDay(day * DAY_MS)}`,
  );
}

function split<Key>(
  batch: ColumnBatch,
  keyAt: (row: number) => Key,
  folderOf: (key: Key) => string,
): [string, ColumnBatch][] {
  const groups = new Map<Key, number[]>();
  for (let row = 0; row < batch.length;) {
    const key = keyAt(row);
    const rows = groups.get(key) ?? [];
    groups.set(key, rows);
    do rows.push(row++);
    while (row < batch.length && keyAt(row) === key);
  }
  const isCoded = Object.values(batch.columns).some(
    (column) => typeof column === 'object' && 'codes' in column,
  );
  return [...groups].map(([key, rows]) => {
    const [start, end] = [rows[0], rows.at(-1)! + 1];
    // A slice would carry every text of the batch into every partition.
    const canSlice = end - start === rows.length && (!isCoded || groups.size === 1);
    return [folderOf(key), canSlice ? sliceColumns(batch, start, end) : pickRows(batch, rows)];
  });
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
