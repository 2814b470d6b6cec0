// The worker's half of a topic's output.
import { type RecordBatch, recordBatches, type RecordOptions } from '../kafka/record-batches.js';
import type { ColumnBatch } from '../market/columns.js';
import { type Publication, publications } from '../pubsub/publications.js';
import { jsonMessages } from './json-messages.js';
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
