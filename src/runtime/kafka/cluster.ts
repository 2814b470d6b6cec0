import { Admin, type BaseOptions } from '@platformatic/kafka';
import { Patience, type PatientRun } from '../patience.js';
import { discard, guarded } from './clients.js';
import { explainKafka, hasKafkaCode, isUnknownTopic, UNREACHABLE_REMEDY } from './failures.js';
import { clientOptions } from './settings.js';

/** Connections to a cluster, made afresh after any failure. */
export class Cluster {
  /** When a call last failed. */
  failedAt = 0;
  private client?: Admin;

  private constructor(
    private readonly brokers: readonly string[],
    readonly options: BaseOptions,
    private readonly patience: Patience,
  ) {}

  static of(run: PatientRun, brokers: readonly string[]): Cluster {
    const patience = new Patience(run, 'KAFKA_RETRY_FOR', UNREACHABLE_REMEDY);
    return new Cluster(brokers, clientOptions(run.settings, brokers), patience);
  }

  /** A broker answers a connection's requests in turn, so slow ones need connections of their own. */
  another(options: Partial<BaseOptions>): Cluster {
    return new Cluster(this.brokers, { ...this.options, ...options }, this.patience);
  }

  /** Repeats `attempt` until it succeeds, or an outage has lasted too long. */
  call<T>(attempt: (client: Admin) => Promise<T>): Promise<T> {
    return this.patience.with(() => this.callOnce(attempt));
  }

  async callOnce<T>(attempt: (client: Admin) => Promise<T>): Promise<T> {
    const client = (this.client ??= guarded(new Admin({ ...this.options })));
    try {
      return await attempt(client);
    } catch (error) {
      this.failedAt = Date.now();
      if (this.client === client) this.close();
      throw explainKafka(error, this.brokers);
    }
  }

  /** Undefined if there is no such topic. */
  describe(topic: string): Promise<{ id: string; partitions: number } | undefined> {
    return this.call(async (client) => {
      const metadata = await client
        .metadata({ topics: [topic], forceUpdate: true })
        .catch((error) => (isUnknownTopic(error) ? undefined : Promise.reject(error)));
      const found = metadata?.topics.get(topic);
      if (!found) return undefined;
      // An advertised address that we cannot reach must fail now, and not pass for an outage later.
      await client.connections.getFirstAvailable([...metadata!.brokers.values()]);
      return { id: found.id, partitions: found.partitionsCount };
    });
  }

  /** Creates the topic, or gives it at least this many partitions. Returns its id. */
  async provide(topic: string, partitions: number, settings: Record<string, string>): Promise<string> {
    const found = await this.describe(topic);
    if (found && found.partitions >= partitions) return found.id;
    const configs = Object.entries(settings).map(([name, value]) => ({ name, value }));
    await this.call(async (client) => {
      try {
        if (found)
          await client.createPartitions({ topics: [{ name: topic, count: partitions, assignments: null }] });
        else await client.createTopics({ topics: [topic], partitions, replicas: -1, configs });
      } catch (error) {
        // Another process was quicker.
        if (!hasKafkaCode(error, found ? 'INVALID_PARTITIONS' : 'TOPIC_ALREADY_EXISTS')) throw error;
      }
    });
    return this.call(async (client) => {
      const { topics } = await client.metadata({ topics: [topic], forceUpdate: true });
      return topics.get(topic)!.id;
    });
  }

  close(): void {
    if (this.client) discard(this.client);
    this.client = undefined;
  }
}
