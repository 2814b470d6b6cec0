import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { SECOND_MS } from '../../runtime/durations.js';
import { DataError, ServiceError } from '../../runtime/errors.js';
import type { Cluster } from '../../runtime/kafka/cluster.js';
import type { ConsumerGroup } from '../../runtime/kafka/consumer-group.js';
import type { Fetched, Topic } from '../../runtime/kafka/topic.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import { type Intake, Interleaver } from './interleaver.js';
import type { PartitionRun } from './partition-run.js';
import type { Flush } from './stage.js';
import type { StreamOptions } from './stream-options.js';
import type { StreamReport } from './stream-report.js';

const DEFAULTS = { maxBatch: 200_000, trigger: 5 * SECOND_MS };
/** A fetch's wait delays a stop or a rebalance by as much. */
const WAIT_MS = { least: 20, most: 250 };

interface Services {
  cluster: Cluster;
  topic: Topic;
  group?: ConsumerGroup;
  report: StreamReport;
}

/** Feeds a process's share of the partitions, and decides where batches end. */
export class ShareReader {
  private readonly maxBatch: number;
  private readonly triggerMs: number;
  /** Without --follow: where each partition ended when this run first had it. */
  private readonly ends = new Map<number, number>();

  constructor(
    private readonly run: Run,
    private readonly services: Services,
    private readonly options: StreamOptions,
  ) {
    this.maxBatch = options.maxBatch ?? DEFAULTS.maxBatch;
    this.triggerMs = options.trigger ?? DEFAULTS.trigger;
  }

  /** True once all is read. False, with all saved, after a signal or when the partitions must be dealt again. */
  async read(share: PartitionRun[], partitions: number): Promise<boolean> {
    const { topic, cluster, group } = this.services;
    const open = new Map(share.map((each) => [each, new Interleaver()]));
    for (const [partition, offset] of share.flatMap(({ offsets }) => [...offsets])) {
      if (!this.options.follow && !this.ends.has(partition))
        this.ends.set(partition, await topic.offset(partition, 'latest'));
      await group?.commit(partition, offset);
    }
    let dueAt = Date.now() + this.triggerMs;
    while (!this.mustStop) {
      if (open.size === 0 && !this.options.follow) return true;
      // Taken before the fetch, so that a pause after it is not mistaken for a quiet partition.
      const now = Date.now();
      const flushes = new Map<PartitionRun, Flush>();
      const fetched = await this.fetch(open, dueAt - now);
      for (const [each, interleaver] of open) {
        const intake = await this.intakeOf(each, interleaver, fetched);
        if (intake && (await this.feed(each, intake)))
          flushes.set(each, { caughtUp: intake.isCaughtUp ? { now, since: cluster.failedAt } : undefined });
      }
      // Only after all are fed, so that a symbol in two partitions stops the run before it is written.
      for (const [each, flush] of flushes) {
        if ([...each.offsets].some(([partition, offset]) => offset < this.endOf(partition))) continue;
        await this.commit(each, this.options.keepOpen ? flush : { end: group ? 'now' : 'ever' });
        open.delete(each);
      }
      if (Date.now() < dueAt) continue;
      dueAt = Date.now() + this.triggerMs;
      for (const each of open.keys()) await this.commit(each, flushes.get(each) ?? {});
      if (this.options.follow && (await topic.countPartitions()) !== partitions) {
        if (group) return false;
        throw new ServiceError(`${topic.name} has got more partitions. Run the command again.`);
      }
    }
    for (const each of open.keys()) await this.commit(each, {});
    return false;
  }

  private get mustStop(): boolean {
    return this.run.signal.aborted || !!this.services.group?.mustRejoin;
  }

  private endOf(partition: number): number {
    return this.ends.get(partition) ?? Infinity;
  }

  private async fetch(open: Map<PartitionRun, Interleaver>, untilDueMs: number): Promise<Fetched[]> {
    const waitMs = this.options.follow
      ? Math.min(Math.max(untilDueMs, WAIT_MS.least), WAIT_MS.most)
      : WAIT_MS.least;
    const wanted = [...open].flatMap(([{ offsets }, interleaver]) =>
      [...offsets].filter(([partition]) => interleaver.needs(partition)),
    );
    return wanted.length === 0 ? sleep(waitMs, []) : this.services.topic.fetch(new Map(wanted), waitMs);
  }

  /** Its part of what was fetched, up to the run's end. Nothing if an offset had to be mended first. */
  private async intakeOf(
    { offsets }: PartitionRun,
    interleaver: Interleaver,
    all: Fetched[],
  ): Promise<Intake | undefined> {
    const own = all.filter(({ partition }) => offsets.has(partition));
    const gaps = own.filter(({ isOutOfRange }) => isOutOfRange);
    for (const { partition } of gaps)
      offsets.set(partition, await this.passGap(partition, offsets.get(partition)!));
    if (gaps.length > 0) return undefined;
    const intake = interleaver.add(
      own.map((fetched) => {
        const end = Math.max(offsets.get(fetched.partition)!, this.endOf(fetched.partition));
        if (fetched.next < end) return fetched;
        return {
          ...fetched,
          messages: fetched.messages.filter(({ offset }) => offset < end),
          next: end,
          isCaughtUp: true,
        };
      }),
    );
    // A partition that is cut off at the run's end has more, so its symbols are not quiet.
    const isCut = own.some(({ partition, next, isCaughtUp }) => !isCaughtUp || next > this.endOf(partition));
    return { ...intake, isCaughtUp: intake.isCaughtUp && !isCut };
  }

  /** Tells whether it has taken all. */
  private async feed(partition: PartitionRun, { messages, next }: Intake): Promise<boolean> {
    for (let at = 0; at < messages.length;) {
      // Heartbeats and signals need their turn.
      await setImmediate();
      if (this.mustStop) return false;
      await partition.take(messages.slice(at, (at += this.maxBatch - partition.unsavedMessages)));
      if (partition.unsavedMessages >= this.maxBatch) await this.commit(partition, {});
    }
    for (const place of next) partition.offsets.set(...place);
    return true;
  }

  private async commit(partition: PartitionRun, flush: Flush): Promise<void> {
    if (await partition.commit(flush))
      for (const place of partition.offsets) await this.services.group?.commit(...place);
  }

  /** Gives the offset to go on from. */
  private async passGap(partition: number, offset: number): Promise<number> {
    const { topic, report } = this.services;
    const place = `partition ${partition} of ${topic.name}`;
    const earliest = await topic.offset(partition, 'earliest');
    if (earliest <= offset) {
      if (offset <= (await topic.offset(partition, 'latest'))) return offset;
      throw new DataError(
        `Kafka has lost messages that were read: ${place} now ends before offset ${offset}. Start again with a new --group.`,
      );
    }
    if (!this.options.skipDeleted) {
      throw new DataError(
        `Kafka deleted up to ${counted(earliest - offset, 'message')} of ${place} before they were read (offsets ${offset} to ${earliest - 1}). Give --skip-deleted to carry on without them, and keep the topic's messages for longer.`,
      );
    }
    report.deleted(place, earliest - offset);
    return earliest;
  }
}
