// The main thread's half of the output: it appends, in order, what encodeBatch made.
import type { Dataset } from '../market/columns.js';
import type { Run } from '../runtime/run.js';
import type { Published } from '../runtime/summaries.js';
import { type Destination, isService, type LocalDestination } from './destinations.js';
import type { EncodedBatch, OutputPlan } from './encode-batch.js';
import { explained } from './files/disk-errors.js';
import { openFileSink, openStreamSink } from './files/file-sinks.js';
import { FolderSink } from './files/folder-sink.js';
import type { Encoding } from './files/formats.js';
import type { Sink } from './files/sink.js';
import { openTopic, type TopicOptions } from './open-topic.js';
import type { MessageSink } from './topics/encode-messages.js';

export interface Output {
  /** For encodeBatch, in any thread. */
  readonly plan: OutputPlan;

  /** Await each call before the next. When it resolves, topics have confirmed these rows. */
  write(encoded: EncodedBatch): Promise<void>;
  /** Makes files visible. If the run ends without this, earlier files stay as they were. */
  finish(): Promise<void>;
}

export interface OpenOptions extends TopicOptions {
  /** For output whose last rows are written after a signal. */
  outlastsSignal?: boolean;
}

export async function openOutput(
  run: Run<Published>,
  dataset: Dataset,
  destinations: readonly Destination[],
  options: OpenOptions = {},
): Promise<Output> {
  const { signal } = options.outlastsSignal ? new AbortController() : run;
  const topics: MessageSink[] = [];
  for (const destination of destinations.filter(isService))
    topics.push(await openTopic(run, dataset, destination, options));
  const sinks: { name: string; sink: Sink }[] = [];
  for (const destination of destinations) {
    if (isService(destination)) continue;
    const name = destination.path ?? 'standard output';
    const sink = await explained(name, () => openSink(destination, dataset, signal));
    run.defer(() => sink.close());
    sinks.push({ name, sink });
  }
  const keyOf = ({ format, partitionBy }: Encoding): string => `${format} ${partitionBy}`;
  const encodings = new Map(sinks.flatMap(({ sink }) => sink.encodings).map((each) => [keyOf(each), each]));
  const keys = [...encodings.keys()];

  return {
    plan: {
      columns: dataset.columns,
      encodings: [...encodings.values()],

      topics: topics.map(({ plan }) => plan),
    },

    async write({ pieces, parcels }: EncodedBatch): Promise<void> {
      signal.throwIfAborted();
      for (const { name, sink } of sinks) {
        await explained(name, async () => {
          for (const encoding of sink.encodings) {
            for (const piece of pieces[keys.indexOf(keyOf(encoding))]) await sink.write(piece, encoding);
          }
        });
      }

      for (const [index, topic] of topics.entries()) await topic.send(parcels[index]);
    },
    async finish(): Promise<void> {
      signal.throwIfAborted();

      for (const { name, sink } of sinks) await explained(name, () => sink.finish());
    },
  };
}

async function openSink(destination: LocalDestination, dataset: Dataset, signal: AbortSignal): Promise<Sink> {
  switch (destination.kind) {
    case 'stream':
      return openStreamSink(destination.path, destination.format, dataset.columns);
    case 'file':
      return openFileSink(destination.path, destination.format, dataset.columns);
    case 'folder':
      if (destination.bundle)
        return new (await import('./bundles/bundle-sink.js')).BundleSink(
          destination.path,
          destination.bundle,
          dataset,
        );
      return new FolderSink(destination.path, destination.formats, dataset, signal);
  }
}
