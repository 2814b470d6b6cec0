// Batches too small for a row group wait as bytes, which can be joined end to end and kept on disk.
// A record is its header's length, the header as JSON, then each column as doubles (codes, for text).
// A column of one text has no codes.
import type { Arena } from '../../market/arena.js';
import {
  codedTextOf,
  type Column,
  type ColumnBatch,
  type ColumnSpec,
  numbersOf,
} from '../../market/columns.js';
import { entryOf } from '../../runtime/lists.js';
import { takeInt32 } from './dictionary.js';

type Header = [rows: number, texts: (readonly string[])[]];

export function packRows(specs: readonly ColumnSpec[], batch: ColumnBatch): Uint8Array {
  const texts = specs.map(({ name, type }) => (type === 'text' ? codedTextOf(batch, name) : undefined));
  const header = Buffer.from(
    JSON.stringify([batch.length, texts.map((text) => text?.values ?? [])] satisfies Header),
  );
  const columns = specs
    .map(({ name }, column) => texts[column]?.codes ?? numbersOf(batch, name))
    .filter((_, column) => texts[column]?.values.length !== 1);
  const start = 1 + Math.ceil(header.length / 8);
  const record = new Float64Array(start + columns.length * batch.length);
  record[0] = header.length;
  columns.forEach((values, column) => record.set(values, start + column * batch.length));
  const bytes = new Uint8Array(record.buffer);
  bytes.set(header, 8);
  return bytes;
}

/** One batch from records that hold `length` rows in all. Each chunk holds whole records. */
export function unpackRows(
  specs: readonly ColumnSpec[],
  chunks: Uint8Array[],
  length: number,
  arena: Arena,
): ColumnBatch {
  const numbers = specs.map(({ type }) => (type === 'text' ? takeInt32(arena, length) : arena.take(length)));
  const known = specs.map(() => new Map<string, number>());
  let first = 0;
  for (const chunk of chunks) {
    // The copy aligns the doubles.
    const { buffer, byteOffset } = chunk.byteOffset % 8 === 0 ? chunk : new Uint8Array(chunk);
    const records = new Float64Array(buffer, byteOffset, chunk.length / 8);
    for (let at = 0; at < records.length;) {
      const header = Buffer.from(buffer, byteOffset + at * 8 + 8, records[at]);
      const [rows, texts] = JSON.parse(header.toString()) as Header;
      at += 1 + Math.ceil(records[at] / 8);
      numbers.forEach((column, index) => {
        const codes = texts[index].map((text) => entryOf(known[index], text, () => known[index].size));
        if (codes.length === 1) column.fill(codes[0], first, first + rows);
        else if (codes.length === 0) column.set(records.subarray(at, (at += rows)), first);
        else for (let row = 0; row < rows; row++) column[first + row] = codes[records[at++]];
      });
      first += rows;
    }
  }
  const named = numbers.map((column, index): [string, Column] => [
    specs[index].name,
    column instanceof Float64Array ? column : { values: [...known[index].keys()], codes: column },
  ]);
  return { length, columns: Object.fromEntries(named) };
}
