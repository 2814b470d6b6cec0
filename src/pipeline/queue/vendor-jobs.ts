import type { Span } from '../../market/spans.js';
import { isoInstant } from '../../market/time.js';
import { EXIT } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { FeedRunCounts } from '../../runtime/summaries.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import type { CallLimits, VendorAccess } from '../../sources/feeds/settings.js';
import type { Vendor } from '../../sources/feeds/vendor.js';
import type { RejectedLimit } from '../../sources/files/read/report-reading.js';
import { hasEverAnswered } from '../../store/feeds/feed-fetches.js';
import type { Database } from '../../store/postgres/connection.js';
import { deferJobs, failWaitingJobs } from '../../store/queue/job-queries.js';
import type { JobData, TakenJob } from '../../store/queue/job-queue.js';
import { CallerRefused, CallsEnded, CallsPaused, Forbidden } from '../calls/call-errors.js';
import { VendorClient } from '../calls/client.js';
import { recordRun } from '../database/record-run.js';
import { backfillPlan, type RangeRequest } from '../feeds/feed-plan.js';
import { backfillReport } from '../feeds/feed-report.js';
import { feedOrigins } from '../feeds/fetch-unit.js';
import { planJobs } from '../feeds/plan-jobs.js';
import { fetchUnits, reopenLateSpans } from '../feeds/run-feed-jobs.js';
import { awaitTurn } from './await-turn.js';
import { GiveUp, HandBack, type JobKind, Unfit } from './job-kind.js';
import type { LimitKeeper } from './shared-limits.js';

/** One symbol's range. The worker plans the requests from the ledger, so what is stored is not paid for again. */
export interface VendorJob extends JobData {
  spans: Record<string, Span>;
  plan: RangeRequest;
  /** JSON has no Infinity, so no limit is null. */
  limits: Omit<CallLimits, 'maxCalls'> & { maxCalls: number | null };
  maxRejected?: RejectedLimit;
}

/** The shared limits decide how many requests leave; this need only be ample. */
const TASKS_PER_THREAD = 64;

/** Fetches queued symbols, with this worker's keys and within each job's limits. */
export class VendorJobs implements JobKind<VendorJob> {
  capacity = 1;
  private readonly pool: WorkerPool;

  constructor(
    worker: Run,
    private readonly database: Database,
    private readonly keeper: LimitKeeper,
    private readonly vendor: Vendor,
    private readonly access: VendorAccess,
    workers: number | undefined,
  ) {
    this.pool = new WorkerPool(worker, { workers, tasksPerWorker: TASKS_PER_THREAD });
  }

  async work(run: Run<FeedRunCounts>, { hold, batch, data, earlier }: TakenJob<VendorJob>): Promise<void> {
    const [database, { pool, vendor }] = [this.database.until(run.signal), this];
    const { feed, onConflict } = data.plan;
    const settings = { ...data.limits, maxCalls: data.limits.maxCalls ?? Infinity, ...this.access };
    this.capacity = settings.concurrency;
    // What an earlier attempt stored is not fetched again, so its counts and warnings carry over.
    run.summary.rows = earlier?.summary?.rows;
    for (const warning of earlier?.warnings ?? []) run.warn(warning);
    const report = backfillReport(run, vendor, feed, data.maxRejected);
    await awaitTurn(database, hold, data.spans, run.signal);
    const [job] = await planJobs(database, backfillPlan(vendor, data.plan), [feed], [data.source], report);
    if (!job) return;
    const client = new VendorClient(run, vendor, settings, {
      pool,
      shared: this.keeper.limitsOf(vendor.id, batch, settings),
    });
    // A job from a release without history has no run.
    const id = data.run ?? (await recordRun(run, database, 'backfill'));
    const origins = await feedOrigins(database, id, [job], { onConflict });
    try {
      await reopenLateSpans(database, [job]);
      await fetchUnits({ client, database, origins }, job, job.units, report);
      report.finished(job);
    } catch (error) {
      if (
        error instanceof Forbidden &&
        !error.isCertain &&
        (await hasEverAnswered(database, vendor.id, feed))
      )
        throw error.ofOneSymbol();
      throw error instanceof CallsEnded ? await stopOthers(database, vendor, error, batch) : error;
    } finally {
      report.end();
    }
  }
}

/** Keeps the other jobs from meeting the same refusal, and says what becomes of this one. */
async function stopOthers(
  database: Database,
  { id, name }: Vendor,
  error: CallsEnded,
  batch: string,
): Promise<Error> {
  if (error instanceof CallerRefused) return new Unfit(name, error.message);
  if (error instanceof CallsPaused) {
    await deferJobs(database, id, new Date(error.until));
    return new HandBack(`${name} takes no calls until ${isoInstant(error.until)}.`, new Date(error.until));
  }
  const errors = [{ source: name, message: error.message }];
  await failWaitingJobs(database, id, batch, { exitCode: EXIT.couldNotRun, errors, errorCount: 1 });
  return new GiveUp(name, error.message);
}
