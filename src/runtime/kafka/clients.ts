import { Admin, type Base, type BaseOptions, type Connection } from '@platformatic/kafka';
import { UsageError } from '../errors.js';
import { hasKafkaCode, isUnknownTopic } from './failures.js';

type Client = Pick<Base, 'connections'> & { close(): Promise<void> };

/** The client listens for a connection's first error only, and a second would be an uncaught exception. */
export function guarded<T extends Client>(client: T): T {
  client.connections.on('connecting', ({ connection }: { connection: Connection }) =>
    connection.on('error', () => undefined),
  );
  return client;
}

/** Ends a client at once. Its own close would wait for a broker that has stopped reading. */
export function discard(client: Client): void {
  const connections = [...client.connections];
  client.close().catch(() => undefined);
  for (const [, connection] of connections) connection.socket?.destroy();
}

/** Creates the topic unless it exists, with the broker's default number of replicas. Tells whether it did. */
export async function ensureTopic(options: BaseOptions, topic: string, partitions: number): Promise<boolean> {
  const admin = guarded(new Admin(options));
  try {
    // Asking first spares a user who may write to the topic, but may not create one.
    const { topics, brokers } = await admin.metadata({ topics: [topic] });
    if (!topics.get(topic)) throw new UsageError(`${topic} is one of Kafka's own topics. Name another.`);
    // A broker that advertises an address we cannot reach must fail now, not pass for an outage later.
    await admin.connections.getFirstAvailable([...brokers.values()]);
    return false;
  } catch (error) {
    if (!isUnknownTopic(error)) throw error;
    return await admin.createTopics({ topics: [topic], partitions }).then(
      () => true,
      (failure) => (hasKafkaCode(failure, 'TOPIC_ALREADY_EXISTS') ? false : Promise.reject(failure)),
    );
  } finally {
    discard(admin);
  }
}
