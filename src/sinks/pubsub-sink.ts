import type { Shape } from '../messages/shapes.js';
import type { Publication } from '../pubsub/publications.js';
import { TopicPublisher } from '../pubsub/topic-publisher.js';
import type { Run } from '../run/run.js';
import type { MessageSink } from './output.js';

export async function openPubSubSink(
  run: Run,
  { project, topic }: { project: string; topic: string },
  shape: Shape,
  dataset: string,
): Promise<MessageSink> {
  const publisher = new TopicPublisher(run, project, topic);
  run.defer(() => publisher.close());
  if (await publisher.open()) {
    run.warn({
      source: topic,
      message:
        'Created the Pub/Sub topic. It has no subscription, and Pub/Sub drops what is published until it has one.',
    });
  }
  return {
    plan: { service: 'pubsub', shape, dataset },
    send: (publications: Publication[]) => publisher.publish(publications),
  };
}
