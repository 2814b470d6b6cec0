// Batches too small for a row group wait as bytes, which can be joined end to end and kept on disk.
// A record is its header's length, the header as JSON, then each column as doubles (codes, for text).
import { codedTextOf, codeText, type ColumnBatch, type ColumnSpec, numbersOf } from '../../market/columns.js';

type Header = [rows: number, texts: (readonly string[])[]];

export function packRows(specs: readonly ColumnSpec[], batch: ColumnBatch): Uint8Array {
  const texts = specs.map(({ name, type }) => (type === 'text' ? codedTextOf(batch, name) : undefined));
  const header = Buffer.from(
    JSON.stringify([batch.length, texts.map((text) => text?.values ?? [])] satisfies Header),
  );
  const start = 1 + Math.ceil(header.length / 8);
  const record = new Float64Array(start + specs.length * batch.length);
  record[0] = header.length;
  specs.forEach(({ name }, column) =>
    record.set(texts[column]?.codes ?? numbersOf(batch, name), start + column * batch.length),
  );
  const bytes = new Uint8Array(record.buffer);
  bytes.set(header, 8);
  return bytes;
}

/** One batch from records that hold `length` rows in all. */
export function unpackRows(specs: readonly ColumnSpec[], bytes: Uint8Array, length: number): ColumnBatch {
  // The copy aligns the doubles.
  const { buffer } = new Uint8Array(bytes);
  const records = new Float64Array(buffer);
  const columns = specs.map(({ type }) => (type === 'text' ? ([] as string[]) : new Float64Array(length)));
  for (let at = 0, first = 0; at < records.length;) {
    const [rows, texts] = JSON.parse(Buffer.from(buffer, at * 8 + 8, records[at]).toString()) as Header;
    at += 1 + Math.ceil(records[at] / 8);
    columns.forEach((column, index) => {
      const values = records.subarray(at, (at += rows));
      if (column instanceof Float64Array) column.set(values, first);
      else for (const code of values) column.push(texts[index][code]);
    });
    first += rows;
  }
  const named = columns.map((column, index) => [
    specs[index].name,
    column instanceof Float64Array ? column : codeText(length, (row) => column[row]),
  ]);
  return { length, columns: Object.fromEntries(named) };
}
