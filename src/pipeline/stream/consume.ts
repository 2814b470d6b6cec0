import { setTimeout as sleep } from 'node:timers/promises';
import type { Destination } from '../../destinations/destinations.js';
import type { StreamOperator } from '../../operators/operator.js';
import { SECOND_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { Cluster } from '../../runtime/kafka/cluster.js';
import { ConsumerGroup } from '../../runtime/kafka/consumer-group.js';
import { Topic } from '../../runtime/kafka/topic.js';
import type { Run } from '../../runtime/run.js';
import type { OperatorCounts } from '../../runtime/summaries.js';
import { checkReadingOptions } from '../../sources/files/options/check-options.js';
import { MessageDecoder } from '../../sources/kafka/message-decoder.js';
import { describeRows } from '../counts/row-counts.js';
import { Totals } from '../counts/totals.js';
import type { BarSelection } from '../input/open-input.js';
import { Overtaken } from './partition-run.js';
import { ShareReader } from './share-reader.js';
import { Shares, type StreamInput } from './shares.js';
import type { StreamOptions } from './stream-options.js';
import { StreamOutput } from './stream-output.js';
import { planStream } from './stream-plan.js';
import { StreamReport } from './stream-report.js';

/** Runs an operator over a topic: to its present end, or with --follow until stopped. */
export async function consume(
  run: Run<OperatorCounts>,
  selection: BarSelection,
  operator: StreamOperator,
  destinations: Destination[],
  options: StreamOptions,
): Promise<void> {
  const { reading } = selection;
  const pipeline = { operator, reading, destinations, options };
  const totals = new Totals(run, operator, {
    isStream: true,
    isStoring: destinations.some(({ kind }) => kind === 'db'),
  });
  await checkReadingOptions(reading, operator.kind, []);
  const decoder = new MessageDecoder(operator.kind, reading);
  const plan = await planStream(run, selection, pipeline);
  const report = new StreamReport(run, plan, options, totals);
  const cluster = Cluster.of(run, plan.brokers);
  run.defer(() => cluster.close());
  const group =
    plan.group === undefined ? undefined : new ConsumerGroup(cluster, run.settings, plan.group, plan.topic);
  const { topic, start } = await findTopic(run, cluster, plan.topic, options);
  const output = await StreamOutput.open(run, pipeline, plan);
  run.defer(() => {
    report.finish();
    if (operator.describe) run.info(`${operator.describe(totals.counts)}.`);
    else if (totals.loaded) run.print(describeRows(totals.loaded, false));
  });
  run.defer(() => group?.leave());

  const shares = new Shares(
    run,
    plan,
    { pipeline, decoder, output, report },
    { cluster, topic, group, start },
  );
  const reader = new ShareReader(run, { cluster, topic, group, report }, options);
  for (let isDone = false; !isDone && !run.signal.aborted;) {
    const partitions = await topic.countPartitions({ fresh: true });
    try {
      isDone = await reader.read(await shares.take(partitions), partitions);
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error;
      run.info(`${error.message} Joining the group again.`);
    }
    // Without a group there is no checkpoint to go on from.
    if (!group) break;
  }
  if (!run.signal.aborted) await output.finish();
}

async function findTopic(
  run: Run<OperatorCounts>,
  cluster: Cluster,
  name: string,
  { follow, start = 'earliest' }: StreamOptions,
): Promise<Pick<StreamInput, 'topic' | 'start'>> {
  for (let tries = 0; ; tries++) {
    const found = await cluster.describe(name);
    // All that is in a topic which had to be waited for came after the start.
    if (found) return { topic: new Topic(cluster, name, found.id), start: tries > 0 ? 'earliest' : start };
    if (!follow)
      throw new UsageError(`Kafka has no topic ${name}. Check the name, or give --follow to wait for it.`);
    if (tries === 0) run.info(`Waiting for the topic ${name} to be created.`);
    await sleep(SECOND_MS / 2, undefined, { signal: run.signal });
  }
}
