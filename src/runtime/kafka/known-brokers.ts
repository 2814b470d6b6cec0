import { setTimeout as sleep } from 'node:timers/promises';
import {
  apiVersionsV3,
  type BaseOptions,
  type Broker,
  type ClusterMetadata,
  Connection,
} from '@platformatic/kafka';
import { abortable } from '../abortable.js';
import { SECOND_MS } from '../durations.js';

/** How long a broker has to answer before the next one is asked as well. */
const HEAD_START_MS = 150;
const ANSWER_MS = 5 * SECOND_MS;

/** The brokers of the URL, and those that the cluster has named since. */
export class KnownBrokers {
  private discovered?: ClusterMetadata['brokers'];
  private lastToAnswer?: Broker;

  constructor(private readonly given: readonly Broker[]) {}

  learn(metadata: ClusterMetadata | undefined): void {
    if (metadata?.brokers.size) this.discovered = metadata.brokers;
  }

  /** All of them, with one that answers first. A frozen broker still accepts connections, so it must be asked something. */
  async byAnswer(options: BaseOptions): Promise<Broker[]> {
    if (this.all.length === 1) return this.all;
    const search = new AbortController();
    const asking = this.all.map(async (broker, place) => {
      await sleep(place * HEAD_START_MS, undefined, { signal: search.signal });
      const connection = new Connection(options.clientId, options).on('error', () => undefined);
      try {
        const asked = Promise.resolve(connection.connect(broker.host, broker.port)).then(() =>
          expectAnswer(connection),
        );
        await abortable(asked, search.signal);
        return broker;
      } finally {
        connection.socket?.destroy();
      }
    });
    // If none answers, the caller's own attempt finds out why.
    this.lastToAnswer = await Promise.any(asking).catch(() => undefined);
    search.abort();
    return this.all;
  }

  get all(): Broker[] {
    const brokers = [this.lastToAnswer ?? [], this.given, [...(this.discovered?.values() ?? [])]].flat();
    return [...new Map(brokers.map(({ host, port }) => [`${host}:${port}`, { host, port }])).values()];
  }
}

/** Fails soon if the broker is silent. */
export function expectAnswer(connection: Connection): Promise<unknown> {
  return abortable(apiVersionsV3.api.async(connection, 'barhaul', '1'), AbortSignal.timeout(ANSWER_MS));
}
