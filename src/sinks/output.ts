// The main thread's half of the output: it appends, in order, what encodeBatch made.
import { BarhaulError, codeOf, messageOf, ServiceError, UsageError } from '../errors.js';
import type { ColumnBatch, ColumnSpec } from '../market/columns.js';
import type { MessagePlan, Parcel } from '../messages/encode-messages.js';
import type { Run } from '../run/run.js';
import {
  type Destination,
  isService,
  type LocalDestination,
  type ServiceDestination,
} from './destinations.js';
import type { EncodedBatch, Encoding, OutputPlan } from './encode-batch.js';
import { openFileSink, openStreamSink } from './file-sinks.js';
import { FolderSink } from './folder-sink.js';
import type { Partitioning } from './partitions.js';
import type { Sink } from './sink.js';

export interface Dataset {
  /** Its subfolder in a folder: bars, anomalies, windows or ticks. */
  name: string;
  columns: readonly ColumnSpec[];
  /** For folders only. */
  partitionBy?: Partitioning | 'none';
  /**
   * Adds to a folder instead of replacing the dataset. The new files are part-NAME (letters, digits,
   * dashes), and our earlier parts stay if `keeps` accepts their names.
   */
  part?: { name: string; keeps(name: string): boolean };
}

/** A database, which takes batches as they are. Its opener defers its clean-up. */
export interface BatchSink {
  write(batch: ColumnBatch): Promise<void>;
  finish(): Promise<void>;
}

/** A topic, which takes what encodeBatch made by its plan. Its opener defers its clean-up. */
export interface MessageSink {
  readonly plan: MessagePlan;
  /** Resolves once the service has confirmed every message. */
  send(parcels: Parcel[]): Promise<void>;
}

export interface Output {
  /** For encodeBatch, in any thread. */
  readonly plan: OutputPlan;
  /** The rows written so far. */
  readonly rows: number;
  /** Await each call before the next. When it resolves, topics have confirmed these rows. */
  write(encoded: EncodedBatch): Promise<void>;
  /** Makes files visible. If the run ends without this, earlier files stay as they were. */
  finish(): Promise<void>;
}

type OutputRun = Pick<Run, 'signal' | 'defer'>;
export type ServiceOpener = (destination: ServiceDestination) => Promise<BatchSink | MessageSink>;

export async function openOutput(
  run: OutputRun,
  dataset: Dataset,
  destinations: readonly Destination[],
  openService: ServiceOpener = refuseService,
): Promise<Output> {
  const services: BatchSink[] = [];
  const topics: MessageSink[] = [];
  for (const destination of destinations.filter(isService)) {
    const service = await openService(destination);
    if ('plan' in service) topics.push(service);
    else services.push(service);
  }
  const sinks: { name: string; sink: Sink }[] = [];
  for (const destination of destinations) {
    if (isService(destination)) continue;
    const name = destination.path ?? 'standard output';
    const sink = await explained(name, () => openSink(destination, dataset, run.signal));
    run.defer(() => sink.close());
    sinks.push({ name, sink });
  }
  const keyOf = ({ format, partitionBy }: Encoding): string => `${format} ${partitionBy}`;
  const encodings = new Map(sinks.flatMap(({ sink }) => sink.encodings).map((each) => [keyOf(each), each]));
  const keys = [...encodings.keys()];

  const output = {
    plan: {
      columns: dataset.columns,
      encodings: [...encodings.values()],
      keepsBatch: services.length > 0,
      topics: topics.map(({ plan }) => plan),
    },
    rows: 0,
    async write({ rows, pieces, batch, parcels }: EncodedBatch): Promise<void> {
      run.signal.throwIfAborted();
      for (const { name, sink } of sinks) {
        await explained(name, async () => {
          for (const encoding of sink.encodings) {
            for (const piece of pieces[keys.indexOf(keyOf(encoding))]) await sink.write(piece, encoding);
          }
        });
      }
      for (const service of services) await service.write(batch!);
      for (const [index, topic] of topics.entries()) await topic.send(parcels[index]);
      output.rows += rows;
    },
    async finish(): Promise<void> {
      run.signal.throwIfAborted();
      for (const service of services) await service.finish();
      for (const { name, sink } of sinks) await explained(name, () => sink.finish());
    },
  };
  return output;
}

function openSink(
  destination: LocalDestination,
  dataset: Dataset,
  signal: AbortSignal,
): Sink | Promise<Sink> {
  switch (destination.kind) {
    case 'stream':
      return openStreamSink(destination.path, destination.format, dataset.columns);
    case 'file':
      return openFileSink(destination.path, destination.format, dataset.columns);
    case 'folder':
      return new FolderSink(destination.path, destination.formats, dataset, signal);
  }
}

function refuseService({ kind }: ServiceDestination): never {
  throw new UsageError(`This command cannot write to ${kind}. Give --out a file, a folder or -.`);
}

const CAUSES: Record<string, string> = {
  ENOSPC: 'the disk is full. Free some space',
  EDQUOT: 'the disk quota is used up. Free some space',
  EFBIG: 'the file is larger than this system allows. Raise the limit',
  EACCES: 'permission is denied. Change the permissions of its folder',
  EROFS: 'the disk is read-only. Mount it for writing',
  EPIPE: 'it was closed before all results were written. Keep its reader running',
};

/** Turns a disk's refusal into an error that names the remedy. */
export async function explained<T>(name: string, step: () => T | Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    const code = codeOf(error);
    if (error instanceof BarhaulError || !code) throw error;
    const cause = CAUSES[code] ?? `${messageOf(error)}. Check the path`;
    throw new ServiceError(`Cannot write to ${name}: ${cause}, or give another --out.`, { cause: error });
  }
}
