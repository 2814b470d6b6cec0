import { type ColumnBatch, type ColumnSpec, sliceColumns } from '../../market/columns.js';
import { encodeRowGroup } from '../parquet/encode-row-group.js';
import { packRows } from '../parquet/loose-rows.js';
import type { RowGroup } from '../parquet/metadata.js';
import { encodeText } from '../text/encode-text.js';
import type { Encoding } from './formats.js';
import { splitByPartition } from './partitions.js';

export const ROW_GROUP_ROWS = 122_880;

/** Fewer rows than this wait for others, because tiny row groups make a large, slow file. */
const FEWEST_GROUP_ROWS = 8192;

export interface EncodedPiece {
  /** The partition's folder, or '' without partitions. */
  partition: string;
  /** Lines of text, the pages of a Parquet row group, or packed rows. */
  bytes: Uint8Array;
  /** The number of packed rows, if that is what the bytes are. */
  looseRows?: number;
  rowGroup?: RowGroup;
}

export function encodePieces(
  specs: readonly ColumnSpec[],
  batch: ColumnBatch,
  { format, partitionBy }: Encoding,
): EncodedPiece[] {
  if (batch.length === 0) return [];
  const pieces: EncodedPiece[] = [];
  for (const [partition, rows] of splitByPartition(specs, batch, partitionBy)) {
    if (format !== 'parquet' && format !== 'packed') {
      for (const bytes of encodeText(specs, rows, format)) pieces.push({ partition, bytes });
    } else if (format === 'packed' || rows.length < FEWEST_GROUP_ROWS) {
      pieces.push({ partition, bytes: packRows(specs, rows), looseRows: rows.length });
    } else {
      const groupRows = Math.ceil(rows.length / Math.ceil(rows.length / ROW_GROUP_ROWS));
      for (let start = 0; start < rows.length; start += groupRows) {
        const group = sliceColumns(rows, start, Math.min(start + groupRows, rows.length));
        pieces.push({ partition, ...encodeRowGroup(specs, group) });
      }
    }
  }
  return pieces;
}
