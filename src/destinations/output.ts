// The main thread's half of the output: it appends, in order, what encodeBatch made.
import type { ColumnBatch, Dataset } from '../market/columns.js';
import { UsageError } from '../runtime/errors.js';
import type { Run } from '../runtime/run.js';
import {
  type Destination,
  isService,
  type LocalDestination,
  type ServiceDestination,
} from './destinations.js';
import type { EncodedBatch, OutputPlan } from './encode-batch.js';
import { explained } from './files/disk-errors.js';
import { openFileSink, openStreamSink } from './files/file-sinks.js';
import { FolderSink } from './files/folder-sink.js';
import type { Encoding } from './files/formats.js';
import type { Sink } from './files/sink.js';
import type { MessageSink } from './topics/encode-messages.js';

/** A database, which takes batches as they are. Its opener defers its clean-up. */
export interface BatchSink {
  write(batch: ColumnBatch): Promise<void>;
  finish(): Promise<void>;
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
