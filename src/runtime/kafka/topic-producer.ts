// An idempotent producer of ready-made batches, over the library's connections and metadata.
import {
  type Admin,
  type ClusterMetadata,
  type Connection,
  crc32c,
  createAPI,
  initProducerIdV3,
  ProduceAcks,
  produceV7,
  Writer,
} from '@platformatic/kafka';
import { inOrder } from '../in-order.js';
import { entryOf } from '../lists.js';
import { type RecordBatch, type RecordOptions, stampBatch } from './batch-header.js';
import { type Cluster, connectToLeader } from './cluster.js';
import { ignoring } from './failures.js';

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
  private readonly sequences: number[] = [];
  /** Kept until a failure replaces the client, so that sending needs only the leaders. */
  private known?: { client: Admin; metadata: ClusterMetadata };
  private identity?: { producerId: bigint; producerEpoch: number };

  constructor(
    private readonly cluster: Cluster,
    private readonly topic: string,
    private readonly compression: RecordOptions['compression'],
  ) {}

  /** Gets an identity from the cluster, and returns the topic's number of partitions. */
  open(): Promise<number> {
    const { cluster, topic } = this;
    return cluster.call(async (client) => {
      const { topics } = await this.metadata(client);
      const broker = await cluster.anyBroker(client);
      this.identity = await initProducerIdV3.api.async(broker, null, cluster.options.timeout!, -1n, -1);
      return topics.get(topic)!.partitionsCount;
    });
  }

  /** Resolves once all in-sync replicas hold every batch. Calls must not overlap, nor follow a failed one. */
  async send(batches: RecordBatch[]): Promise<void> {
    const queues = new Map<number, Buffer[]>();
    for (const batch of batches) {
      const sequence = this.sequences[batch.partition] ?? 0;
      this.sequences[batch.partition] = (sequence + batch.count) % SEQUENCE_LIMIT;
      const stamp = { ...this.identity!, sequence, compression: this.compression };
      entryOf(queues, batch.partition, () => []).push(stampBatch(batch, stamp, checksum));
    }
    await this.cluster.call(async (client) => {
      const metadata = await this.metadata(client);
      const ends = await Promise.allSettled(
        [...queues].map(async ([partition, queue]) => {
          if (queue.length === 0) return;
          await this.drain(await connectToLeader(client, metadata, this.topic, partition), partition, queue);
        }),
      );
      for (const end of ends) if (end.status === 'rejected') throw end.reason;
    });
  }

  private async metadata(client: Admin): Promise<ClusterMetadata> {
    if (this.known?.client !== client)
      this.known = { client, metadata: await client.metadata({ topics: [this.topic] }) };
    return this.known.metadata;
  }

  /** Takes each batch off the queue as it is confirmed, so that another attempt starts at the first one in doubt. */
  private async drain(connection: Connection, partition: number, queue: Buffer[]): Promise<void> {
    const { cluster, topic } = this;
    const sendOne = (batch: Buffer): Promise<unknown> =>
      produce
        .async(connection, topic, partition, batch, cluster.options.timeout!)
        .catch(ignoring('DUPLICATE_SEQUENCE_NUMBER'));
    // A leader that does not know us yet takes any sequence, so nothing may overtake the first batch.
    await sendOne(queue[0]);
    queue.shift();
    const confirmations = inOrder([...queue], IN_FLIGHT, sendOne);
    while (!(await confirmations.next()).done) queue.shift();
  }
}
