import type { Partitioning } from '../../market/columns.js';

export const FORMATS = ['table', 'csv', 'jsonl', 'parquet'] as const;
export type Format = (typeof FORMATS)[number];

export interface Encoding {
  format: Format;
  partitionBy?: Partitioning;
}
