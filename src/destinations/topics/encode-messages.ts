// The worker's half of a topic's output.
import type { ColumnBatch } from '../../market/columns.js';
import type { RecordBatch, RecordOptions } from '../../runtime/kafka/batch-header.js';
import { jsonMessages } from './json-messages.js';
import { type Publication, publications } from './publications.js';
import { recordBatches } from './record-batches.js';
import type { Shape } from './shapes.js';

/** It survives structured cloning. */
export type MessagePlan =
  ({ service: 'kafka'; shape: Shape } & RecordOptions) | { service: 'pubsub'; shape: Shape; dataset: string };

/** What one request carries. */
export type Parcel = RecordBatch | Publication;

export async function encodeMessages(plan: MessagePlan, batch: ColumnBatch): Promise<Parcel[]> {
  const messages = jsonMessages(plan.shape, batch);
  return plan.service === 'kafka' ? recordBatches(messages, plan) : publications(messages, plan.dataset);
}

/** A topic, which takes what encodeBatch made by its plan. Its opener defers its clean-up. */
export interface MessageSink {
  readonly plan: MessagePlan;
  /** Resolves once the service has confirmed every message. */
  send(parcels: Parcel[]): Promise<void>;
}
