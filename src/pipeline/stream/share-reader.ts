import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { SECOND_MS } from '../../runtime/durations.js';
import { DataError, ServiceError } from '../../runtime/errors.js';
import type { Cluster } from '../../runtime/kafka/cluster.js';
import type { ConsumerGroup } from '../../runtime/kafka/consumer-group.js';
import type { Fetched, Topic } from '../../runtime/kafka/topic.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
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
    const open = new Map(share.map((each) => [each.partition, each]));
    for (const { partition, offset } of share) {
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
      for (const fetched of await this.fetch(open, dueAt - now)) {
        const partition = open.get(fetched.partition)!;
        if (!(await this.feed(partition, fetched))) continue;
        const isCaughtUp = fetched.isCaughtUp && partition.offset === fetched.next;
        flushes.set(partition, { caughtUp: isCaughtUp ? { now, since: cluster.failedAt } : undefined });
      }
      // Only after all are fed, so that a symbol in two partitions stops the run before it is written.
      for (const [each, flush] of flushes) {
        if (each.offset < (this.ends.get(each.partition) ?? Infinity)) continue;
        await this.commit(each, this.options.keepOpen ? flush : { end: group ? 'now' : 'ever' });
        open.delete(each.partition);
      }
      if (Date.now() < dueAt) continue;
      dueAt = Date.now() + this.triggerMs;
      for (const each of open.values()) await this.commit(each, flushes.get(each) ?? {});
      if (this.options.follow && (await topic.countPartitions()) !== partitions) {
        if (group) return false;
        throw new ServiceError(`${topic.name} has got more partitions. Run the command again.`);
      }
    }
    for (const each of open.values()) await this.commit(each, {});
    return false;
  }

  private get mustStop(): boolean {
    return this.run.signal.aborted || !!this.services.group?.mustRejoin;
  }

  private async fetch(open: Map<number, { offset: number }>, untilDueMs: number): Promise<Fetched[]> {
    const waitMs = this.options.follow
      ? Math.min(Math.max(untilDueMs, WAIT_MS.least), WAIT_MS.most)
      : WAIT_MS.least;
    if (open.size === 0) return sleep(waitMs, []);
    return this.services.topic.fetch(
      new Map([...open].map(([partition, { offset }]) => [partition, offset])),
      waitMs,
    );
  }

  /** Tells whether the partition has taken all that it should of what was fetched. */
  private async feed(partition: PartitionRun, fetched: Fetched): Promise<boolean> {
    if (fetched.isOutOfRange) {
      await this.passGap(partition);
      return false;
    }
    const end = Math.max(partition.offset, this.ends.get(fetched.partition) ?? Infinity);
    const messages =
      fetched.next > end ? fetched.messages.filter(({ offset }) => offset < end) : fetched.messages;
    for (let at = 0; at < messages.length;) {
      // Heartbeats and signals need their turn.
      await setImmediate();
      if (this.mustStop) return false;
      await partition.take(messages.slice(at, (at += this.maxBatch - partition.unsavedMessages)));
      if (partition.unsavedMessages >= this.maxBatch) await this.commit(partition, {});
    }
    partition.offset = Math.min(fetched.next, end);
    return true;
  }

  private async commit(partition: PartitionRun, flush: Flush): Promise<void> {
    if (await partition.commit(flush))
      await this.services.group?.commit(partition.partition, partition.offset);
  }

  private async passGap(run: { partition: number; offset: number }): Promise<void> {
    const { topic, report } = this.services;
    const place = `partition ${run.partition} of ${topic.name}`;
    const earliest = await topic.offset(run.partition, 'earliest');
    if (earliest <= run.offset) {
      if (run.offset <= (await topic.offset(run.partition, 'latest'))) return;
      throw new DataError(
        `Kafka has lost messages that were read: ${place} now ends before offset ${run.offset}. Start again with a new --group.`,
      );
    }
    if (!this.options.skipDeleted) {
      throw new DataError(
        `Kafka deleted up to ${counted(earliest - run.offset, 'message')} of ${place} before they were read (offsets ${run.offset} to ${earliest - 1}). Give --skip-deleted to carry on without them, and keep the topic's messages for longer.`,
      );
    }
    report.deleted(place, earliest - run.offset);
    run.offset = earliest;
  }
}
