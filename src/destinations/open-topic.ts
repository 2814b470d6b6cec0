import type { Dataset } from '../market/columns.js';
import { UsageError } from '../runtime/errors.js';
import type { Run } from '../runtime/run.js';
import type { Published } from '../runtime/summaries.js';
import type { ServiceDestination } from './destinations.js';
import type { MessageSink } from './topics/encode-messages.js';
import type { ShapeName } from './topics/shapes.js';

export interface TopicOptions {
  /** For a Kafka topic that has to be created. */
  partitions?: number;
}

/** The summary's `published` counts what they confirm. */
export async function openTopic(
  run: Run<Published>,
  dataset: Dataset,
  destination: ServiceDestination,
  options: TopicOptions,
): Promise<MessageSink> {
  if (destination.kind === 'db')
    throw new UsageError(`The database has no table for ${dataset.name}. Give another --out.`);
  const shape = { name: shapeOf(dataset, destination.kind), columns: dataset.columns };
  if (destination.kind === 'kafka') {
    const { openKafkaSink } = await import('./topics/kafka-sink.js');
    return counting(run, 'kafka', await openKafkaSink(run, destination, shape, options.partitions));
  }
  const { openPubSubSink } = await import('./topics/pubsub-sink.js');
  return counting(run, 'pubsub', await openPubSubSink(run, destination, shape, dataset.name));
}

function shapeOf({ name, alerts }: Dataset, service: 'kafka' | 'pubsub'): ShapeName {
  if (name === 'bars' || name === 'ticks') return name;
  if (alerts && service === 'pubsub') return alerts === 'all' ? 'alerts' : 'volume-alerts';
  return 'rows';
}

function counting(run: Run<Published>, service: 'kafka' | 'pubsub', sink: MessageSink): MessageSink {
  const published = (run.summary.published ??= {});
  published[service] ??= 0;
  return {
    plan: sink.plan,
    async send(parcels) {
      if (parcels.length > 0) await sink.send(parcels);
      for (const { count } of parcels) published[service]! += count;
    },
  };
}
