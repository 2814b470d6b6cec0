import { type CodedText, codeText, type ColumnBatch, type Dataset } from '../market/columns.js';

/** Rows that could not be used, as a dataset. */
export const REJECTED: Dataset = {
  name: 'rejected',
  columns: [
    { name: 'source', type: 'text' },
    { name: 'line', type: 'integer' },
    { name: 'reason', type: 'text' },
    { name: 'raw', type: 'text' },
  ],
};

export function columnsOfRejected(
  source: string,
  rows: { line: number; reason: string; raw: string }[],
): ColumnBatch {
  const { length } = rows;
  const text = (name: 'reason' | 'raw'): CodedText => codeText(length, (row) => rows[row][name]);
  return {
    length,
    columns: {
      source,
      line: Float64Array.from(rows, ({ line }) => line),
      reason: text('reason'),
      raw: text('raw'),
    },
  };
}
