// The worker's half of the output: rows become bytes here, and the main thread only appends them.
import { type ColumnBatch, type ColumnSpec, sliceColumns } from '../market/columns.js';
import { encodeMessages, type MessagePlan, type Parcel } from '../messages/encode-messages.js';
import { handOver } from '../workers/hand-over.js';
import type { Format } from './destinations.js';
import { encodeText } from './encode-text.js';
import { encodeRowGroup } from './parquet/encode-row-group.js';
import { packRows } from './parquet/loose-rows.js';
import type { RowGroup } from './parquet/metadata.js';
import { type Partitioning, splitByPartition } from './partitions.js';

export const ROW_GROUP_ROWS = 122_880;
/** Fewer rows than this wait for others, because tiny row groups make a large, slow file. */
const FEWEST_GROUP_ROWS = 8192;

export interface Encoding {
  format: Format;
  partitionBy?: Partitioning;
}

/** What a worker must know to encode for an Output. It survives structured cloning. */
export interface OutputPlan {
  columns: readonly ColumnSpec[];
  encodings: Encoding[];
  /** Whether a destination takes the batch itself. */
  keepsBatch: boolean;
  topics?: MessagePlan[];
}

export interface Piece {
  /** The partition's folder, or '' without partitions. */
  partition: string;
  /** Lines of text, the pages of a Parquet row group, or packed rows. */
  bytes: Uint8Array;
  /** The number of packed rows, if that is what the bytes are. */
  looseRows?: number;
  rowGroup?: RowGroup;
}

/** It shares no memory with the batch, and moves to the main thread without a copy when a task returns it. */
export interface EncodedBatch {
  rows: number;
  /** One list for each of the plan's encodings. */
  pieces: Piece[][];
  /** One list for each of the plan's topics. */
  parcels: Parcel[][];
  batch?: ColumnBatch;
}

export async function encodeBatch(plan: OutputPlan, batch: ColumnBatch): Promise<EncodedBatch> {
  const pieces = plan.encodings.map((encoding) => encodePieces(plan.columns, batch, encoding));
  for (const { bytes } of pieces.flat()) handOver(bytes);
  const parcels = await Promise.all((plan.topics ?? []).map((topic) => encodeMessages(topic, batch)));
  return { rows: batch.length, pieces, parcels, batch: plan.keepsBatch ? ownCopy(batch) : undefined };
}

/** A view would take all of its buffer across threads, and an arena's may be lent again before it has gone. */
function ownCopy({ length, columns }: ColumnBatch): ColumnBatch {
  const copies = Object.entries(columns).map(([name, column]) => {
    if (typeof column === 'string') return [name, column];
    if (column instanceof Float64Array) return [name, handOver(column.slice(0, length))];
    return [name, { values: column.values, codes: handOver(column.codes.slice(0, length)) }];
  });
  return { length, columns: Object.fromEntries(copies) };
}

function encodePieces(
  specs: readonly ColumnSpec[],
  batch: ColumnBatch,
  { format, partitionBy }: Encoding,
): Piece[] {
  if (batch.length === 0) return [];
  const parts: [string, ColumnBatch][] = partitionBy
    ? splitByPartition(specs, batch, partitionBy)
    : [['', batch]];
  const pieces: Piece[] = [];
  for (const [partition, rows] of parts) {
    if (format !== 'parquet') {
      for (const bytes of encodeText(specs, rows, format)) pieces.push({ partition, bytes });
    } else if (rows.length < FEWEST_GROUP_ROWS) {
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
