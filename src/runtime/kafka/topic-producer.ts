// An idempotent producer of ready-made batches, over the library's connections and metadata.
import {
  type BaseOptions,
  type ClusterMetadata,
  crc32c,
  createAPI,
  ProduceAcks,
  Producer,
  produceV7,
  Writer,
} from '@platformatic/kafka';
import { inOrder } from '../in-order.js';
import { Patience, type PatientRun } from '../patience.js';
import { TransientError } from '../retry.js';
import { type RecordBatch, type RecordOptions, stampBatch } from './batch-header.js';
import { discard, ensureTopic, guarded } from './clients.js';
import { explainKafka, hasKafkaCode, UNREACHABLE_REMEDY } from './failures.js';
import { clientOptions } from './settings.js';

/** A broker recognises a repeat of a producer's last five batches in a partition. */
const IN_FLIGHT = 5;
const SEQUENCE_LIMIT = 2 ** 31;

const produce = createAPI<[topic: string, partition: number, batch: Buffer, timeoutMs: number], unknown>(
  produceV7.api.key,
  produceV7.api.version,
  (topic: string, partition: number, batch: Buffer, timeoutMs: number) =>
    Writer.create()
      .appendString(null, false) // No transaction.
      .appendInt16(ProduceAcks.ALL)
      .appendInt32(timeoutMs)
      .appendInt32(1) // One topic.
      .appendString(topic, false)
      .appendInt32(1) // One partition.
      .appendInt32(partition)
      .appendBytes(batch, false),
  produceV7.parseResponse,
  false,
  false,
);

/** Given a plain buffer, the library would copy it first. */
function checksum(bytes: Buffer): number {
  return crc32c(Writer.create().append(bytes).dynamicBuffer);
}

export class TopicProducer {
  private readonly options: BaseOptions;
  private readonly patience: Patience;
  private readonly sequences: number[] = [];
  private identity?: { producerId: bigint; producerEpoch: number };
  private client?: Producer;
  private cluster?: ClusterMetadata;

  constructor(
    run: PatientRun,
    private readonly brokers: readonly string[],
    private readonly topic: string,
    private readonly compression: RecordOptions['compression'],
  ) {
    this.options = clientOptions(run.settings, brokers);
    this.patience = new Patience(run, 'KAFKA_RETRY_FOR', UNREACHABLE_REMEDY);
  }

  /** Connects, and creates a missing topic with `partitionsIfNew`. */
  async open(partitionsIfNew: number): Promise<{ partitions: number; isNew: boolean }> {
    const isNew = await this.retrying(() => ensureTopic(this.options, this.topic, partitionsIfNew));
    this.identity = await this.retrying(async () => {
      await this.connect();
      return this.client!.initIdempotentProducer({ producerId: -1n, producerEpoch: -1 });
    });
    return { partitions: this.cluster!.topics.get(this.topic)!.partitionsCount, isNew };
  }

  /** Resolves once all in-sync replicas hold every batch. Calls must not overlap, nor follow a failed one. */
  async send(batches: RecordBatch[]): Promise<void> {
    const queues = new Map<number, Buffer[]>();
    for (const batch of batches) {
      const sequence = this.sequences[batch.partition] ?? 0;
      this.sequences[batch.partition] = (sequence + batch.count) % SEQUENCE_LIMIT;
      if (!queues.has(batch.partition)) queues.set(batch.partition, []);
      const stamp = { ...this.identity!, sequence, compression: this.compression };
      queues.get(batch.partition)!.push(stampBatch(batch, stamp, checksum));
    }
    await this.retrying(async () => {
      await this.connect();
      const ends = await Promise.allSettled(
        [...queues].map(([partition, queue]) => this.drain(partition, queue)),
      );
      for (const end of ends) if (end.status === 'rejected') throw end.reason;
    });
  }

  close(): void {
    if (this.client) discard(this.client);
    this.client = undefined;
  }

  private async connect(): Promise<void> {
    if (this.client) return;
    this.client = guarded(new Producer({ ...this.options }));
    this.cluster = await this.client.metadata({ topics: [this.topic] });
  }

  /** Takes each batch off the queue as it is confirmed, so that another attempt starts at the first one in doubt. */
  private async drain(partition: number, queue: Buffer[]): Promise<void> {
    if (queue.length === 0) return;
    const { topics, brokers } = this.cluster!;
    const leader = brokers.get(topics.get(this.topic)!.partitions[partition]?.leader);
    if (!leader) throw new TransientError(`Partition ${partition} of ${this.topic} has no leader`);
    const connection = await this.client!.connections.get(leader);
    const sendOne = (batch: Buffer): Promise<unknown> =>
      produce.async(connection, this.topic, partition, batch, this.options.timeout!).catch((error) => {
        if (!hasKafkaCode(error, 'DUPLICATE_SEQUENCE_NUMBER')) throw error;
      });
    // A leader that does not know us yet takes any sequence, so nothing may overtake the first batch.
    await sendOne(queue[0]);
    queue.shift();
    const confirmations = inOrder([...queue], IN_FLIGHT, sendOne);
    while (!(await confirmations.next()).done) queue.shift();
  }

  /** After a failure the leaders may have moved and a connection may be out of step, so all start afresh. */
  private retrying<T>(attempt: () => Promise<T>): Promise<T> {
    return this.patience.with(() =>
      attempt().catch((error) => {
        this.close();
        throw explainKafka(error, this.brokers);
      }),
    );
  }
}
