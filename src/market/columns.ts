import { entryOf, sumOf } from '../runtime/lists.js';
import { type Arena, takeFrom } from './arena.js';

export type ColumnType = 'text' | 'instant' | 'day' | 'double' | 'integer';

export interface ColumnSpec {
  name: string;
  type: ColumnType;
  /** For an instant: the zone in which text shows it, if not UTC. */
  zone?: string;
}

/** Text that varies by row: each code is an index into `values`. */
export interface CodedText {
  values: readonly string[];
  codes: Uint8Array | Uint16Array | Uint32Array | Int32Array;
}

/** Text is one string for every row, or coded. Every other type is a Float64Array, with NaN for null. */
export type Column = string | CodedText | Float64Array;

/** Rows as named columns. An array may be longer than `length`; the rest of it is ignored. */
export interface ColumnBatch {
  length: number;
  columns: Record<string, Column>;
}

export function numbersOf({ length, columns }: ColumnBatch, name: string): Float64Array {
  const column = columns[name];
  if (!(column instanceof Float64Array) || column.length < length) {
    throw new TypeError(`Column ${name} does not hold ${length} numbers`);
  }
  return column.subarray(0, length);
}

export function codedTextOf({ length, columns }: ColumnBatch, name: string): CodedText {
  const column = columns[name];
  if (typeof column === 'string') return { values: [column], codes: new Uint8Array(length) };
  if (!column || column instanceof Float64Array || column.codes.length < length) {
    throw new TypeError(`Column ${name} does not hold ${length} texts`);
  }
  return { values: column.values, codes: column.codes.subarray(0, length) };
}

/** A view of rows `start` up to `end`, without copying. */
export function sliceColumns(batch: ColumnBatch, start: number, end: number): ColumnBatch {
  return mapColumns(
    batch,
    end - start,
    (numbers) => numbers.subarray(start, end),
    ({ values, codes }) => ({ values, codes: codes.subarray(start, end) }),
  );
}

/** A copy of the given rows, keeping only the texts that they use. */
export function pickRows(batch: ColumnBatch, rows: readonly number[]): ColumnBatch {
  const pickNumbers = (numbers: Float64Array): Float64Array => {
    const picked = new Float64Array(rows.length);
    for (let row = 0; row < rows.length; row++) picked[row] = numbers[rows[row]];
    return picked;
  };
  return mapColumns(batch, rows.length, pickNumbers, ({ values, codes }) =>
    codeText(rows.length, (row) => values[codes[rows[row]]]),
  );
}

export function codeText(length: number, textAt: (row: number) => string): CodedText {
  const known = new Map<string, number>();
  const codes = new Int32Array(length);
  for (let row = 0; row < length; row++) {
    const text = textAt(row);
    let code = known.get(text);
    if (code === undefined) known.set(text, (code = known.size));
    codes[row] = code;
  }
  return { values: [...known.keys()], codes };
}

function mapColumns(
  batch: ColumnBatch,
  length: number,
  mapNumbers: (column: Float64Array) => Column,
  mapText: (column: CodedText) => Column,
): ColumnBatch {
  const columns = { ...batch.columns };
  for (const [name, column] of Object.entries(columns)) {
    if (typeof column === 'string') continue;
    columns[name] = column instanceof Float64Array ? mapNumbers(column) : mapText(column);
  }
  return { length, columns };
}

/** By `date`, the UTC day of the first time column; by `symbol`, the column of that name. */
export type Partitioning = 'date' | 'symbol';

export interface Dataset {
  /** Its subfolder in a folder: bars, anomalies, windows or ticks. */
  name: string;
  columns: readonly ColumnSpec[];
  /** For folders only. */
  partitionBy?: Partitioning | 'none';
  /** For anomalies: those that Pub/Sub gets, as alerts. */
  alerts?: 'volume' | 'all';
  /**
   * Adds to a folder instead of replacing the dataset. The new files are part-NAME (letters, digits,
   * dashes), and our earlier parts stay if `keeps` accepts their names.
   */
  part?: { name: string; keeps(name: string): boolean };
}

/** The rows of batches with the same columns, one batch after another. A single batch is not copied. */
export function joinColumns(batches: ColumnBatch[], arena?: Arena): ColumnBatch {
  if (batches.length <= 1) return batches[0] ?? { length: 0, columns: {} };
  const length = sumOf(batches, (batch) => batch.length);
  const columns: ColumnBatch['columns'] = {};
  for (const [name, first] of Object.entries(batches[0].columns)) {
    const joined = first instanceof Float64Array ? takeFrom(arena, length) : new Int32Array(length);
    const known = new Map<string, number>();
    const codeOf = (text: string): number => entryOf(known, text, () => known.size);
    let at = 0;
    for (const batch of batches) {
      const column = batch.columns[name];
      if (typeof column === 'string') joined.fill(codeOf(column), at, at + batch.length);
      else if (column instanceof Float64Array) joined.set(column.subarray(0, batch.length), at);
      else {
        const codes = column.values.map(codeOf);
        for (let row = 0; row < batch.length; row++) joined[at + row] = codes[column.codes[row]];
      }
      at += batch.length;
    }
    columns[name] = joined instanceof Float64Array ? joined : { values: [...known.keys()], codes: joined };
  }
  return { length, columns };
}
