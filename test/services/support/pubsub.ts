import { randomUUID } from 'node:crypto';
import { PubSub, v1 } from '@google-cloud/pubsub';
import { inject, onTestFinished } from 'vitest';

const PROJECT = 'test-project';

/** A topic that does not exist yet: its `url`, and the `env` that leads barhaul to it. */
export function newPubSubTopic(address = inject('services').pubsub.address) {
  const name = `test-${randomUUID()}`;
  return { name, address, url: `pubsub://${PROJECT}/${name}`, env: { PUBSUB_EMULATOR_HOST: address } };
}

/** Subscribes, creating the topic unless it `exists`. The result pulls what has arrived: [{ id, key, value }]. */
export async function subscribe({ name, address }, { exists = false } = {}) {
  const pubsub = new PubSub({ projectId: PROJECT, apiEndpoint: address });
  const client = new v1.SubscriberClient(await pubsub.getClientConfig());
  onTestFinished(() => Promise.all([client.close(), pubsub.close()]));
  if (!exists) await pubsub.createTopic(name);
  const subscription = `projects/${PROJECT}/subscriptions/${name}`;
  const topic = `projects/${PROJECT}/topics/${name}`;
  await client.createSubscription({ name: subscription, topic, ackDeadlineSeconds: 600 });
  return async () => {
    const all = [];
    for (;;) {
      const request = { subscription, maxMessages: 1000, returnImmediately: true };
      const [{ receivedMessages }] = await client.pull(request);
      if (receivedMessages.length === 0) break;
      all.push(...receivedMessages.map(({ message }) => message));
      await client.acknowledge({ subscription, ackIds: receivedMessages.map(({ ackId }) => ackId) });
    }
    // Both servers number messages as they arrive.
    return all
      .sort((a, b) => a.messageId - b.messageId)
      .map(({ attributes, orderingKey, data }) => ({
        id: attributes.id,
        key: orderingKey,
        value: JSON.parse(data),
      }));
  };
}
