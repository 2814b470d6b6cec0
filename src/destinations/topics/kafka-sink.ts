import type { RecordBatch } from '../../runtime/kafka/batch-header.js';
import { Cluster } from '../../runtime/kafka/cluster.js';
import { recordSettings } from '../../runtime/kafka/settings.js';
import { TopicProducer } from '../../runtime/kafka/topic-producer.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import type { MessageSink } from './encode-messages.js';
import type { Shape } from './shapes.js';

const DEFAULT_PARTITIONS = 3;

export async function openKafkaSink(
  run: Run,
  { brokers, topic }: { brokers: string[]; topic: string },
  shape: Shape,
  wanted: number | undefined,
): Promise<MessageSink> {
  const settings = recordSettings(run.settings);
  const cluster = Cluster.of(run, brokers);
  run.defer(() => cluster.close());
  const isNew = await cluster.ensure(topic, wanted ?? DEFAULT_PARTITIONS);
  const producer = new TopicProducer(cluster, topic, settings.compression);
  const partitions = await producer.open();
  const size = counted(partitions, 'partition');
  if (isNew) run.info(`Created the Kafka topic ${topic} with ${size}.`);
  if (wanted && wanted !== partitions)
    run.warn({ source: topic, message: `The topic keeps its ${size}: --partitions is for a new topic.` });
  return {
    plan: { service: 'kafka', shape, partitions, ...settings },
    send: (batches: RecordBatch[]) => producer.send(batches),
  };
}
