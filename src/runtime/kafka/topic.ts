import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Admin,
  type ClusterMetadata,
  type Connection,
  listOffsetsV7,
  ProduceAcks,
  produceV7,
} from '@platformatic/kafka';
import { DataError } from '../errors.js';
import { entryOf } from '../lists.js';
import { TransientError } from '../retry.js';
import { type Cluster, connectToLeader } from './cluster.js';
import { fetchBytes } from './fetch.js';
import type { Message } from './message.js';
import { readRecords } from './read-records.js';
import type { SharedLog } from './shared-log.js';

export interface Fetched {
  partition: number;
  messages: Message[];
  /** The offset to fetch next. */
  next: number;
  /** Whether the partition holds nothing from `next` on. */
  isCaughtUp: boolean;
  isOutOfRange: boolean;
}

const READ_COMMITTED = 1;
/** After an append that failed, before its caller looks at the log and tries again. */
const PAUSE_MS = 1000;
const MARKS = { earliest: -2n, latest: -1n };
const [PARTITION_BYTES, FETCH_BYTES] = [2 * 2 ** 20, 16 * 2 ** 20];

export function remadeTopic(name: string): DataError {
  return new DataError(
    `The topic ${name} was deleted and made anew, so the saved place in it means nothing. To read the new topic from its start, give a new --group.`,
  );
}

/** One topic, and not a later one of the same name. */
export class Topic {
  private fetches = 0;

  constructor(
    private readonly cluster: Cluster,
    readonly name: string,
    readonly id: string,
  ) {}

  /** As of a few seconds ago, unless `fresh`. */
  async countPartitions({ fresh = false } = {}): Promise<number> {
    return (await this.partitions(fresh)).length;
  }

  async countReplicas(): Promise<number> {
    return Math.min(...(await this.partitions(false)).map(({ replicas }) => replicas.length));
  }

  /** The first offset that is left, or the one after the last committed message. */
  offset(partition: number, mark: keyof typeof MARKS): Promise<number> {
    return this.cluster.call(async (client) => {
      const partitions = [{ partitionIndex: partition, currentLeaderEpoch: -1, timestamp: MARKS[mark] }];
      const connection = await this.connect(client, partition);
      const reply = await listOffsetsV7.api.async(connection, -1, READ_COMMITTED, [
        { name: this.name, partitions },
      ]);
      return Number(reply.topics[0].partitions[0].offset);
    });
  }

  /** Reads from these offsets, by partition. With nothing to read, it waits up to `waitMs`. */
  async fetch(offsets: ReadonlyMap<number, number>, waitMs: number): Promise<Fetched[]> {
    // A broker fills its reply in order, so each partition takes a turn at the front.
    const all = [...offsets.keys()];
    all.push(...all.splice(0, this.fetches++ % all.length));
    const replies = await this.cluster.call(async (client) => {
      const byLeader = new Map<Connection, number[]>();
      for (const partition of all)
        entryOf(byLeader, await this.connect(client, partition), () => []).push(partition);
      const requests = [...byLeader].map(([connection, own]) => {
        const partitions = own.map((partition) => ({
          partition,
          currentLeaderEpoch: -1,
          fetchOffset: BigInt(offsets.get(partition)!),
          lastFetchedEpoch: -1,
          partitionMaxBytes: PARTITION_BYTES,
        }));
        const topics = [{ topicId: this.id, partitions }];
        return fetchBytes.async(connection, waitMs, 1, FETCH_BYTES, READ_COMMITTED, 0, -1, topics, [], '');
      });
      return Promise.all(requests);
    });
    return replies.flat().map(({ partition, bytes, aborted, end, isOutOfRange }) => {
      const { messages, next } = readRecords(bytes, offsets.get(partition)!, aborted, partition);
      return { partition, messages, next, isCaughtUp: next >= end, isOutOfRange };
    });
  }

  log(partition: number): SharedLog {
    return {
      read: (from) => this.readToEnd(partition, from),
      append: (entries) =>
        this.cluster.call(async (client) => {
          const connection = await this.connect(client, partition);
          const messages = entries.map(({ key, value }) => ({
            topic: this.name,
            partition,
            key: Buffer.from(key),
            value: value!,
          }));
          const { timeout } = this.cluster.options;
          const send = (): Promise<produceV7.ProduceResponse | boolean> =>
            produceV7.api.async(connection, ProduceAcks.ALL, timeout!, messages, {});
          try {
            const reply = (await this.cluster.callOnce(send)) as produceV7.ProduceResponse;
            return Number(reply.responses[0].partitionResponses[0].baseOffset);
          } catch (error) {
            if (!(error instanceof TransientError)) throw error;
            return sleep(PAUSE_MS, undefined);
          }
        }),
    };
  }

  private async *readToEnd(partition: number, from: number): AsyncGenerator<Fetched> {
    for (let offset = from, isDone = false; !isDone;) {
      const [fetched] = await this.fetch(new Map([[partition, offset]]), 0);
      if (fetched.isOutOfRange) offset = await this.offset(partition, 'earliest');
      else {
        yield fetched;
        [offset, isDone] = [fetched.next, fetched.isCaughtUp];
      }
    }
  }

  private partitions(fresh: boolean): Promise<{ replicas: number[] }[]> {
    return this.cluster.call(
      async (client) => (await this.metadata(client, fresh)).topics.get(this.name)!.partitions,
    );
  }

  private async connect(client: Admin, partition: number): Promise<Connection> {
    return connectToLeader(client, await this.metadata(client), this.name, partition);
  }

  private async metadata(client: Admin, forceUpdate: boolean = false): Promise<ClusterMetadata> {
    const metadata = await client.metadata({ topics: [this.name], forceUpdate });
    if (metadata.topics.get(this.name)!.id !== this.id) throw remadeTopic(this.name);
    return metadata;
  }
}
