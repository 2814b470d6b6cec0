import { setTimeout as sleep } from 'node:timers/promises';
import type { Destination } from '../../destinations/destinations.js';
import type { StreamOperator } from '../../operators/operator.js';
import { abortable } from '../../runtime/abortable.js';
import { HOUR_MS, SECOND_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { Cluster } from '../../runtime/kafka/cluster.js';
import { ConsumerGroup } from '../../runtime/kafka/consumer-group.js';
import { remadeTopic, Topic } from '../../runtime/kafka/topic.js';
import type { Run } from '../../runtime/run.js';
import { checkReadingOptions } from '../../sources/files/options/check-options.js';
import { MessageDecoder } from '../../sources/kafka/message-decoder.js';
import { describeRows, rowCountsOf } from '../counts/row-counts.js';
import { Totals } from '../counts/totals.js';
import type { BarSelection } from '../input/open-input.js';
import { type Checkpoint, decodeCheckpoint } from './checkpoint.js';
import { CheckpointLog } from './checkpoint-log.js';
import { Overtaken, PartitionRun, type StreamContext } from './partition-run.js';
import { ShareReader } from './share-reader.js';
import type { StreamOptions } from './stream-options.js';
import { StreamOutput } from './stream-output.js';
import { planStream, type StreamPlan } from './stream-plan.js';
import { StreamReport } from './stream-report.js';
import { SymbolHomes } from './symbol-homes.js';

/** Small segments let the broker compact soon, which keeps recovery short. */
const STATE_TOPIC_SETTINGS = {
  'cleanup.policy': 'compact',
  'segment.bytes': String(50 * 2 ** 20),
  'delete.retention.ms': String(HOUR_MS),
};
/** The state topic's first partition holds the symbols' homes, and the others one partition's checkpoints each. */
const HOMES_PARTITION = 0;

/** Runs an operator over a topic: to its present end, or with --follow until stopped. */
export async function consume(
  run: Run,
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
  const topic = await findTopic(run, cluster, plan.topic, options);
  const output = await StreamOutput.open(run, pipeline, plan);
  run.defer(() => {
    report.finish();
    if (operator.describe) run.info(`${operator.describe(totals.counts)}.`);
    else run.print(describeRows(rowCountsOf(run), false));
  });
  run.defer(() => group?.leave());

  const context: StreamContext = { pipeline, decoder, output, report };
  const reader = new ShareReader(run, { cluster, topic, group, report }, options);
  for (let isDone = false; !isDone && !run.signal.aborted;) {
    const partitions = await topic.countPartitions();
    const stateName = `barhaul-state-${plan.group}`;
    const state =
      group &&
      new Topic(cluster, stateName, await cluster.provide(stateName, partitions + 1, STATE_TOPIC_SETTINGS));
    if (operator.stream.watermarkMs !== undefined)
      context.homes ??= new SymbolHomes(state?.log(HOMES_PARTITION));
    const own = group ? await abortable(group.join(partitions), run.signal) : [...Array(partitions).keys()];
    try {
      const share: PartitionRun[] = [];
      for (const partition of own) {
        const log = state && new CheckpointLog(state.log(HOMES_PARTITION + 1 + partition));
        share.push(await openPartition(context, plan, topic, { partition, log, start: options.start }));
      }
      report.assigned(own);
      isDone = await reader.read(share, partitions);
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error;
      run.info('Another process has taken over a partition. Joining the group again.');
    }
    // Without a group there is no checkpoint to go on from.
    if (!group) break;
  }
  if (!run.signal.aborted) await output.finish();
}

async function findTopic(
  run: Run,
  cluster: Cluster,
  name: string,
  { follow }: StreamOptions,
): Promise<Topic> {
  for (let tries = 0; ; tries++) {
    const found = await cluster.describe(name);
    if (found) return new Topic(cluster, name, found.id);
    if (!follow)
      throw new UsageError(`Kafka has no topic ${name}. Check the name, or give --follow to wait for it.`);
    if (tries === 0) run.info(`Waiting for the topic ${name} to be created.`);
    await sleep(SECOND_MS / 2, undefined, { signal: run.signal });
  }
}

async function openPartition(
  context: StreamContext,
  { group, rule }: StreamPlan,
  topic: Topic,
  {
    partition,
    log,
    start = 'earliest',
  }: { partition: number; log?: CheckpointLog; start?: StreamOptions['start'] },
): Promise<PartitionRun> {
  const bytes = await log?.load();
  const saved = bytes && decodeCheckpoint(bytes, { group: group!, topic: topic.name, rule });
  if (saved && saved.topicId !== topic.id) throw remadeTopic(topic.name);
  if (!saved) context.output.checkEarlierParts(partition);
  const checkpoint: Checkpoint = saved ?? {
    topic: topic.name,
    topicId: topic.id,
    rule,
    offset: await topic.offset(partition, start),
    batch: 0,
    inherited: [],
  };
  const opened = new PartitionRun(context, partition, checkpoint, log);
  await opened.takeOver();
  return opened;
}
