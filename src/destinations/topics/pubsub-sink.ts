import type { Run } from '../../runtime/run.js';
import type { MessageSink } from './encode-messages.js';
import type { Publication } from './publications.js';
import type { Shape } from './shapes.js';
import { TopicPublisher } from './topic-publisher.js';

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
