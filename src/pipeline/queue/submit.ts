import { setTimeout as sleep } from 'node:timers/promises';
import { isoInstant } from '../../market/time.js';
import { EXIT, ServiceError } from '../../runtime/errors.js';
import { sumOf } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import type { BackfillSummary, Counted } from '../../runtime/summaries.js';
import { counted, withCommas } from '../../runtime/text.js';
import type { Vendor } from '../../sources/feeds/vendor.js';
import type { Database } from '../../store/postgres/connection.js';
import { FILES_QUEUE } from '../../store/queue/hold.js';
import { deferJobs, type JobCounts, readBatches, reportsOfBatch } from '../../store/queue/job-queries.js';
import type { JobData } from '../../store/queue/job-queue.js';
import { liveWorkers } from '../../store/queue/workers.js';
import { describeRows, noFiles, rowCountsOf } from '../counts/row-counts.js';
import { describeFiles } from '../load/load-report.js';
import { addReports } from './job-reports.js';
import { openQueue } from './open-queue.js';
import { outlastOutage } from './outlast.js';

export interface SubmitOptions {
  wait?: boolean;
}

const POLL_MS = { first: 100, longest: 2000 };
/** Workers that were started together with this command need a moment. */
const QUIET_START_MS = 3000;

/** Queues a vendor's jobs, or those of files, as one batch, whose id it gives. With `wait`, follows them and reports as a backfill does. */
export async function submit(
  run: Run<Counted<BackfillSummary>>,
  database: Database,
  vendor: Vendor | undefined,
  jobs: JobData[],
  { wait }: SubmitOptions,
): Promise<string> {
  const files = (run.summary.files = { ...noFiles(), ...run.summary.files });
  const rows = rowCountsOf(run);
  const name = vendor?.id ?? FILES_QUEUE;
  const queue = await openQueue(database);
  // The quota may have been raised, and new jobs would wait for deferred ones.
  if (vendor) await deferJobs(database, name);
  const batch = await queue.add(
    name,
    jobs.map((job) => ({ ...job, run: run.summary.run })),
  );
  const counts = { queued: jobs.length, waiting: jobs.length, deferred: 0, active: 0, done: 0, failed: 0 };
  run.summarise({ dryRun: false, batch, jobs: counts });
  const sources = sumOf(jobs, ({ count }) => count);
  const queued = `Queued ${counted(sources, vendor ? 'symbol' : 'file')} as ${counted(jobs.length, 'job')}.`;
  if (!wait) {
    run.print(
      jobs.length > 0
        ? `${queued} barhaul worker does them, and barhaul status shows how they stand.`
        : queued,
    );
    return batch;
  }
  run.info(`${queued} Stopping this command leaves them queued.`);
  if (jobs.length > 0) await follow(run, database, vendor, batch, counts);
  addReports(run, files, await outlastOutage(run, () => reportsOfBatch(database, batch)));
  run.print(describeFiles(files, false));
  run.print(describeRows(rows, false));
  return batch;
}

async function follow(
  run: Run<Counted<BackfillSummary>>,
  database: Database,
  vendor: Vendor | undefined,
  id: string,
  counts: JobCounts & { queued: number },
): Promise<void> {
  const { signal } = run;
  const startedAt = performance.now();
  let hasWarned = false;
  for (let pollMs = POLL_MS.first; ; pollMs = Math.min(pollMs * 1.2, POLL_MS.longest)) {
    const [[batch], everyone] = await outlastOutage(run, () =>
      Promise.all([readBatches(database, id), liveWorkers(database)]),
    );
    const { waiting = 0, deferred = 0, active = 0, done = 0, failed = 0 } = batch ?? {};
    if (waiting + deferred + active + done + failed < counts.queued)
      throw new ServiceError(
        'Some of the jobs have been removed from the queue. Run the command again to queue what is left.',
      );
    Object.assign(counts, { waiting, deferred, active, done, failed });
    if (waiting + active === 0) {
      if (deferred === 0) return;
      const source = vendor?.name ?? 'queue';
      const message = `The quota is spent, or ${source} asked for a long pause, so ${counted(deferred, 'job')} will wait until ${isoInstant(batch.deferredUntil!.getTime())}. Workers that are running then will carry on.`;
      return run.fail({ source, message }, EXIT.couldNotRun);
    }
    const workers = everyone.filter(({ queues }) => queues.includes(batch.queue)).length;
    if (workers > 0) hasWarned = false;
    else if (!hasWarned && performance.now() - startedAt > QUIET_START_MS) {
      hasWarned = true;
      const need = Object.keys(vendor?.keys ?? {})
        .map((name) => ` and a valid ${name}`)
        .join('');
      run.warn({
        source: 'queue',
        message: `No worker for these jobs seems to be alive. Start barhaul worker with the same database${need}. Still waiting.`,
      });
    }
    run.progress({
      text: `${withCommas(done + failed)} of ${counted(counts.queued, 'job')}, ${withCommas(failed)} failed, ${counted(workers, 'worker')}`,
      share: (done + failed) / counts.queued,
      rows: batch.rows,
    });
    await sleep(pollMs, undefined, { signal });
  }
}
