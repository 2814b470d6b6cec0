import { timeText } from '../../market/time.js';
import { errorsOf } from '../../pipeline/queue/job-reports.js';
import { lastOfEach } from '../../runtime/lists.js';
import type { Problem } from '../../runtime/summaries.js';
import { counted } from '../../runtime/text.js';
import { MOST_LINES, tableLines } from '../../runtime/text-table.js';
import { vendorWithId } from '../../sources/vendors/vendors.js';
import { QUEUE_SCHEMA } from '../../store/queue/hold.js';
import { type Batch, lastFailedJobs, queueAccess, readBatches } from '../../store/queue/job-queries.js';
import { liveWorkers, type QueueWorker } from '../../store/queue/workers.js';
import type { StatusSection } from './section.js';

interface QueueStatus {
  workers: QueueWorker[];
  batches: Batch[];
  /** The first error of each of the last jobs to fail. */
  failures: Problem[];
  /** This role may not read the jobs, so the two lists are empty. */
  isHidden?: true;
}

/** Null for a database whose queue has never been used. */
export const queueSection: StatusSection<QueueStatus | null> = {
  async gather(database) {
    const access = await queueAccess(database);
    if (access === 'no queue') return null;
    const workers = await liveWorkers(database);
    if (access === 'hidden') return { workers, batches: [], failures: [], isHidden: true };
    return {
      workers,
      batches: await readBatches(database),
      failures: (await lastFailedJobs(database, MOST_LINES)).map((job) => errorsOf(job)[0]),
    };
  },
  describe(queue) {
    if (!queue) return [];
    const { workers, batches, failures } = queue;
    const hosts = [...new Set(workers.map(({ host }) => host))].join(', ');
    const paused = lastOfEach(
      batches.filter(({ deferredUntil }) => deferredUntil).reverse(),
      (batch) => batch.queue,
    );
    return [
      `Queue: ${workers.length > 0 ? `${counted(workers.length, 'worker')}, on ${hosts}` : 'no worker is alive'}`,
      ...(queue.isHidden
        ? [
            `This role may not read the jobs. Grant it usage on the schema ${QUEUE_SCHEMA}, and select on its tables.`,
          ]
        : []),
      ...tableLines(
        ['queued', 'kind', 'waiting', 'deferred', 'active', 'done', 'failed', 'rows'],
        batches.map(({ queuedAt, queue, waiting, deferred, active, done, failed, rows }) => [
          timeText(queuedAt),
          queue,
          waiting,
          deferred,
          active,
          done,
          failed,
          rows,
        ]),
      ),
      ...paused.map(
        ({ queue, deferredUntil }) =>
          `${vendorWithId(queue).name} takes no calls until ${timeText(deferredUntil!)}.`,
      ),
      ...failures.map(({ source, message }) => `failed: ${source}: ${message}`),
    ];
  },
};
