// The worker's half of the output: rows become bytes here, and the main thread only appends them.
import type { ColumnBatch, ColumnSpec } from '../market/columns.js';
import { handOver } from '../runtime/workers/hand-over.js';
import { type EncodedPiece, encodePieces } from './files/encode-pieces.js';
import type { Encoding } from './files/formats.js';
import { encodeMessages, type MessagePlan, type Parcel } from './topics/encode-messages.js';

/** What a worker must know to encode for an Output. It survives structured cloning. */
export interface OutputPlan {
  columns: readonly ColumnSpec[];
  encodings: Encoding[];

  topics?: MessagePlan[];
}

/** It shares no memory with the batch, and moves to the main thread without a copy when a task returns it. */
export interface EncodedBatch {
  rows: number;
  /** One list for each of the plan's encodings. */
  pieces: EncodedPiece[][];
  /** One list for each of the plan's topics. */
  parcels: Parcel[][];
}

export async function encodeBatch(plan: OutputPlan, batch: ColumnBatch): Promise<EncodedBatch> {
  const pieces = plan.encodings.map((encoding) => encodePieces(plan.columns, batch, encoding));
  for (const { bytes } of pieces.flat()) handOver(bytes);
  const parcels = await Promise.all((plan.topics ?? []).map((topic) => encodeMessages(topic, batch)));
  return { rows: batch.length, pieces, parcels };
}
