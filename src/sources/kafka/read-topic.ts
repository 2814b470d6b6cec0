import { ServiceError, UsageError } from '../../runtime/errors.js';
import { parseKafkaAddress } from '../../runtime/kafka/address.js';
import { Cluster } from '../../runtime/kafka/cluster.js';
import { partitionName } from '../../runtime/kafka/message.js';
import { Topic } from '../../runtime/kafka/topic.js';
import type { Run } from '../../runtime/run.js';
import type { ReadingOptions } from '../files/layout.js';
import { checkReadingOptions } from '../files/options/check-options.js';
import type { FileReading, TableReading } from '../files/read/readings.js';
import { rejectOffGrid } from '../files/read/settle-grid.js';
import type { Spool } from '../files/read/spool.js';
import { MessageTable } from './message-table.js';

const WAIT_MS = 100;

/** Reads the bars that a topic holds now, as one file with a table for each partition. No place is saved. */
export async function readTopic(
  run: Run,
  source: string,
  options: ReadingOptions,
  spool: Spool,
): Promise<FileReading[]> {
  await checkReadingOptions(options, 'bars', []);
  const { brokers, topic: name } = parseKafkaAddress(source.slice('kafka://'.length), 'source');
  const cluster = Cluster.of(run, brokers);
  run.defer(() => cluster.close());
  const found = await cluster.describe(name);
  if (!found) throw new UsageError(`Kafka has no topic ${name}. Check the name.`);
  const topic = new Topic(cluster, name, found.id);
  const tables: TableReading[] = [];
  for (let partition = 0; partition < found.partitions; partition++) {
    const table = new MessageTable(partitionName(name, partition), options, spool);
    const [start, end] = [await topic.offset(partition, 'earliest'), await topic.offset(partition, 'latest')];
    for (let offset = start; offset < end;) {
      run.signal.throwIfAborted();
      const [{ messages, next, isOutOfRange }] = await topic.fetch(new Map([[partition, offset]]), WAIT_MS);
      if (isOutOfRange)
        throw new ServiceError(
          `Kafka deleted messages of ${name} while they were being read. Run the command again.`,
        );
      const now = Date.now();
      for (const message of messages) if (message.offset < end) table.add(message, now);
      offset = next;
      run.progress({
        text: `Reading ${name}`,
        share: (partition + (offset - start) / (end - start)) / found.partitions,
      });
    }
    tables.push(table.end());
  }
  rejectOffGrid(tables, spool);
  const file = { id: source, name: source, size: 0, location: { kind: 'temporary', fd: spool.fd } } as const;
  return [{ file, tables, errors: [], strays: [] }];
}
