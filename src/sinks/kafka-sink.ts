import type { RecordBatch } from '../kafka/record-batches.js';
import { recordSettings } from '../kafka/settings.js';
import { TopicProducer } from '../kafka/topic-producer.js';
import type { Shape } from '../messages/shapes.js';
import type { Run } from '../run/run.js';
import { counted } from '../text.js';
import type { MessageSink } from './output.js';

const DEFAULT_PARTITIONS = 3;

export async function openKafkaSink(
  run: Run,
  { brokers, topic }: { brokers: string[]; topic: string },
  shape: Shape,
  wanted: number | undefined,
): Promise<MessageSink> {
  const settings = recordSettings(run.settings);
  const producer = new TopicProducer(run, brokers, topic, settings.compression);
  run.defer(() => producer.close());
  const { partitions, isNew } = await producer.open(wanted ?? DEFAULT_PARTITIONS);
  const size = counted(partitions, 'partition');
  if (isNew) run.info(`Created the Kafka topic ${topic} with ${size}.`);
  if (wanted && wanted !== partitions)
    run.warn({ source: topic, message: `The topic keeps its ${size}: --partitions is for a new topic.` });
  return {
    plan: { service: 'kafka', shape, partitions, ...settings },
    send: (batches: RecordBatch[]) => producer.send(batches),
  };
}
