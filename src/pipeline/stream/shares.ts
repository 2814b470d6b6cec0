import { abortable } from '../../runtime/abortable.js';
import { HOUR_MS } from '../../runtime/durations.js';
import type { Cluster } from '../../runtime/kafka/cluster.js';
import type { ConsumerGroup } from '../../runtime/kafka/consumer-group.js';
import { Topic } from '../../runtime/kafka/topic.js';
import type { Run } from '../../runtime/run.js';
import { type Checkpoint, checkSameTopic, decodeCheckpoint, mergedCheckpoint } from './checkpoint.js';
import { CheckpointLog } from './checkpoint-log.js';
import { GroupNotes, type GroupStart } from './group-notes.js';
import { Overtaken, PartitionRun, type StreamContext } from './partition-run.js';
import type { StreamPlan } from './stream-plan.js';
import { SymbolHomes } from './symbol-homes.js';

/** Small segments let the broker compact soon, which keeps recovery short. */
const STATE_TOPIC_SETTINGS = {
  'cleanup.policy': 'compact',
  'segment.bytes': String(50 * 2 ** 20),
  'delete.retention.ms': String(HOUR_MS),
};
/** The state topic's first partition holds the group's notes and the symbols' homes, and the others one partition's checkpoints each. */
const COMMON_PARTITION = 0;

export interface StreamInput {
  cluster: Cluster;
  topic: Topic;
  group?: ConsumerGroup;
  /** Where a new group starts. */
  start: 'earliest' | 'latest';
}

interface Loaded {
  checkpoint: Checkpoint;
  log?: CheckpointLog;
}

/** Settles which partitions this process reads, from where, and whether one by one or all as one. */
export class Shares {
  private state?: Topic;
  private notes?: GroupNotes;

  constructor(
    private readonly run: Run,
    private readonly plan: StreamPlan,
    private readonly context: StreamContext,
    private readonly input: StreamInput,
  ) {}

  /** Joins the group, if there is one, and takes over this process's share. */
  async take(count: number): Promise<PartitionRun[]> {
    const { context, input } = this;
    const all = [...Array(count).keys()];
    const { offsets } = await this.findStart(all);
    const { operator, options } = context.pipeline;
    // New partitions change where the producer sends each symbol.
    let isMerged =
      operator.stream.watermarkMs !== undefined && (!!options.mergePartitions || count > offsets.length);
    if (isMerged) {
      // A run with other options than the group's must fail before it merges the group for good.
      await this.saved(this.logOf(0));
      await this.notes?.settle('merged', async () => true);
    }
    let own = input.group ? await abortable(input.group.join(count), this.run.signal) : all;
    // Noted before a join and read after it, so all the members agree.
    isMerged ||= !!(await this.notes?.read())?.merged;
    if (isMerged) own = own.includes(0) ? all : [];

    context.homes =
      isMerged || operator.stream.watermarkMs === undefined
        ? undefined
        : (context.homes ?? new SymbolHomes(this.state?.log(COMMON_PARTITION)));
    context.hasGrown = async () =>
      !!input.group && (await input.topic.countPartitions({ fresh: true })) > count;
    const loaded: Loaded[] = [];
    for (const partition of own) loaded.push(await this.load(partition, offsets[partition] ?? 0));
    if (!isMerged && loaded.some(({ checkpoint }) => checkpoint.merged)) throw new Overtaken();
    const share = isMerged
      ? await this.merge(loaded)
      : loaded.map(({ checkpoint, log }, place) => new PartitionRun(context, own[place], checkpoint, log));
    for (const each of share) await each.takeOver();
    context.report.assigned(own, isMerged);
    return share;
  }

  private async findStart(all: number[]): Promise<GroupStart> {
    const { cluster, topic, group } = this.input;
    if (!group) return this.proposeStart(all);
    const name = `barhaul-state-${this.plan.group}`;
    const id = await cluster.provide(name, all.length + 1, STATE_TOPIC_SETTINGS, await topic.countReplicas());
    this.state = new Topic(cluster, name, id);
    this.notes ??= new GroupNotes(this.state.log(COMMON_PARTITION));
    const start = await this.notes.settle('start', () => this.proposeStart(all));
    checkSameTopic(start, this.plan.group!, topic);
    return start;
  }

  private async proposeStart(all: number[]): Promise<GroupStart> {
    const { topic, start } = this.input;
    const offsets: number[] = [];
    // A group of release 0.1.0 has checkpoints but no note.
    for (const partition of all) if (await this.saved(this.logOf(partition))) offsets.push(0);
    if (offsets.length === 0) for (const partition of all) offsets.push(await topic.offset(partition, start));
    return { topic: topic.name, topicId: topic.id, offsets };
  }

  private async load(partition: number, offset: number): Promise<Loaded> {
    const { topic } = this.input;
    const log = this.logOf(partition);
    const saved = await this.saved(log);
    if (!saved) this.context.output.checkEarlierParts(partition);
    const { rule } = this.plan;
    return {
      log,
      checkpoint: saved ?? { topic: topic.name, topicId: topic.id, rule, offset, batch: 0, inherited: [] },
    };
  }

  /** The other partitions are closed to their owners first, so that their state is final when the first one takes it in. */
  private async merge(loaded: Loaded[]): Promise<PartitionRun[]> {
    if (loaded.length === 0) return [];
    for (const [partition, { checkpoint, log }] of loaded.entries()) {
      if (partition === 0) continue;
      await new PartitionRun(this.context, partition, { ...checkpoint, merged: [] }, log).takeOver();
      this.context.report.holding(partition, 0);
    }
    const checkpoint = mergedCheckpoint(loaded.map((each) => each.checkpoint));
    return [new PartitionRun(this.context, 0, checkpoint, loaded[0].log)];
  }

  private logOf(partition: number): CheckpointLog | undefined {
    return this.state && new CheckpointLog(this.state.log(COMMON_PARTITION + 1 + partition));
  }

  private async saved(log: CheckpointLog | undefined): Promise<Checkpoint | undefined> {
    const { group, topic, rule } = this.plan;
    const bytes = await log?.load();
    const saved = bytes && decodeCheckpoint(bytes, { group: group!, topic, rule });
    if (saved) checkSameTopic(saved, group!, this.input.topic);
    return saved;
  }
}
