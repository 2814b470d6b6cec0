import type { Dataset, Partitioning } from '../../market/columns.js';

export const FORMATS = ['table', 'csv', 'jsonl', 'parquet'] as const;
export type Format = (typeof FORMATS)[number];

export interface Encoding {
  /** `packed` rows are for a sink that needs their values. */
  format: Format | 'packed';
  partitionBy?: Partitioning;
}

/** How a dataset is written to a folder. */
export function folderEncodings(
  { partitionBy }: Dataset,
  formats: Format[],
): (Encoding & { format: Format })[] {
  return formats.map((format) => ({ format, partitionBy: partitionBy === 'none' ? undefined : partitionBy }));
}
