import {
  Admin,
  type BaseOptions,
  type Broker,
  type ClusterMetadata,
  type Connection,
} from '@platformatic/kafka';
import { UsageError } from '../errors.js';
import { Patience, type PatientRun } from '../patience.js';
import { TransientError } from '../retry.js';
import { explainKafka, ignoring, isUnknownTopic, UNREACHABLE_REMEDY } from './failures.js';
import { KnownBrokers } from './known-brokers.js';
import { clientOptions } from './settings.js';

type TopicFacts = { id: string; partitions: number };

/** Connections to a cluster, made afresh after any failure. */
export class Cluster {
  /** When a call last failed. */
  failedAt = 0;
  private client?: Promise<Admin>;

  private constructor(
    private readonly brokers: readonly string[],
    readonly options: BaseOptions,
    private readonly patience: Patience,
    private readonly known: KnownBrokers,
  ) {}

  static of(run: PatientRun, brokers: readonly string[]): Cluster {
    const patience = new Patience(run, 'KAFKA_RETRY_FOR', UNREACHABLE_REMEDY);
    const options = clientOptions(run.settings, brokers);
    return new Cluster(brokers, options, patience, new KnownBrokers(options.bootstrapBrokers as Broker[]));
  }

  /** A broker answers a connection's requests in turn, so slow ones need connections of their own. */
  another(options: Partial<BaseOptions>): Cluster {
    return new Cluster(this.brokers, { ...this.options, ...options }, this.patience, this.known);
  }

  /** Repeats `attempt` until it succeeds, or an outage has lasted too long. */
  call<T>(attempt: (client: Admin) => Promise<T>): Promise<T> {
    return this.patience.with(() => this.callOnce(attempt));
  }

  async callOnce<T>(attempt: (client: Admin) => Promise<T>): Promise<T> {
    const { options, known } = this;
    const client = (this.client ??= known
      .byAnswer(options)
      .then((bootstrapBrokers) => newClient({ ...options, bootstrapBrokers })));
    try {
      const result = await attempt(await client);
      known.learn((await client).currentMetadata);
      return result;
    } catch (error) {
      this.failedAt = Date.now();
      if (this.client === client) this.close();
      throw explainKafka(error, this.brokers);
    }
  }

  anyBroker(client: Admin): Promise<Connection> {
    return client.connections.getFirstAvailable(this.known.all);
  }

  /** Undefined if there is no such topic. */
  async describe(topic: string): Promise<TopicFacts | undefined> {
    const found = await this.call((client) => lookUp(client, topic));
    return found === 'internal' ? undefined : found;
  }

  /** Creates the topic unless it exists. Tells whether it did. */
  async ensure(topic: string, partitions: number): Promise<boolean> {
    // Asking first spares a user who may write to the topic, but may not create one.
    const found = await this.call((client) => lookUp(client, topic));
    if (found === 'internal') throw new UsageError(`${topic} is one of Kafka's own topics. Name another.`);
    return !found && this.call((client) => create(client, topic, partitions, {}));
  }

  /** Creates the topic, or gives it at least this many partitions. Returns its id. */
  async provide(
    topic: string,
    partitions: number,
    settings: Record<string, string>,
    replicas: number,
  ): Promise<string> {
    const found = await this.describe(topic);
    if (found && found.partitions >= partitions) return found.id;
    await this.call<unknown>((client) => {
      if (!found) return create(client, topic, partitions, settings, replicas);
      const topics = [{ name: topic, count: partitions, assignments: null }];
      // Another process may be quicker.
      return client.createPartitions({ topics }).catch(ignoring('INVALID_PARTITIONS'));
    });
    return this.call(async (client) => {
      const { topics } = await client.metadata({ topics: [topic], forceUpdate: true });
      return topics.get(topic)!.id;
    });
  }

  /** At once: the client's own close would wait for a broker that has stopped reading. */
  close(): void {
    void this.client?.then((client) => {
      const connections = [...client.connections];
      client.close().catch(() => undefined);
      for (const [, connection] of connections) connection.socket?.destroy();
    });
    this.client = undefined;
  }
}

export async function connectToLeader(
  client: Admin,
  { topics, brokers }: ClusterMetadata,
  topic: string,
  partition: number,
): Promise<Connection> {
  const leader = brokers.get(topics.get(topic)!.partitions[partition]?.leader);
  if (!leader) throw new TransientError(`Partition ${partition} of ${topic} has no leader`);
  return client.connections.get(leader);
}

function newClient(options: BaseOptions): Admin {
  const client = new Admin({ ...options });
  // The client listens for a connection's first error only, and a second would be an uncaught exception.
  client.connections.on('connecting', ({ connection }: { connection: Connection }) =>
    connection.on('error', () => undefined),
  );
  return client;
}

async function lookUp(client: Admin, topic: string): Promise<TopicFacts | 'internal' | undefined> {
  const metadata = await client
    .metadata({ topics: [topic], forceUpdate: true })
    .catch((error) => (isUnknownTopic(error) ? undefined : Promise.reject(error)));
  if (!metadata) return undefined;
  const found = metadata.topics.get(topic);
  if (!found) return 'internal';
  // An advertised address that we cannot reach must fail now, and not pass for an outage later.
  await client.connections.getFirstAvailable([...metadata.brokers.values()]);
  return { id: found.id, partitions: found.partitionsCount };
}

/** With the broker's default number of replicas, unless more than one are asked for. False if another process was quicker. */
async function create(
  client: Admin,
  topic: string,
  partitions: number,
  settings: Record<string, string>,
  replicas: number = 1,
): Promise<boolean> {
  const configs = Object.entries(settings).map(([name, value]) => ({ name, value }));
  const creation = client.createTopics({
    topics: [topic],
    partitions,
    configs,
    ...(replicas > 1 && { replicas }),
  });
  return (await creation.catch(ignoring('TOPIC_ALREADY_EXISTS'))) !== undefined;
}
