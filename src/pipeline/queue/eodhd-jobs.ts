import type { Span } from '../../market/spans.js';
import { isoInstant } from '../../market/time.js';
import { EXIT } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import { EodhdClient } from '../../sources/eodhd/client.js';
import { feedNamed } from '../../sources/eodhd/feeds/all-feeds.js';
import { CallerRefused, CallsEnded, CallsPaused, Forbidden } from '../../sources/eodhd/refusals.js';
import type { EodhdAccess, EodhdLimits } from '../../sources/eodhd/settings.js';
import type { RejectedLimit } from '../../sources/files/read/report-reading.js';
import { hasEverAnswered } from '../../store/feeds/feed-fetches.js';
import type { Database } from '../../store/postgres/connection.js';
import { deferEodhdJobs, failWaitingJobs } from '../../store/queue/job-queries.js';
import type { JobData, TakenJob } from '../../store/queue/job-queue.js';
import { recordRun } from '../../store/runs/record-run.js';
import { feedOrigins } from '../feeds/fetch-unit.js';
import { type BackfillPlan, backfillReport, dueJobs } from '../feeds/plan-backfill.js';
import { fetchUnits } from '../feeds/run-feed-jobs.js';
import { awaitTurn } from './await-turn.js';
import { GiveUp, HandBack, type JobKind, Unfit } from './job-kind.js';
import type { LimitKeeper } from './shared-limits.js';

/** One symbol's range. The worker plans the requests from the ledger, so what is stored is not paid for again. */
export interface EodhdJob extends JobData {
  spans: Record<string, Span>;
  plan: Omit<BackfillPlan, 'feed'> & { feed: string };
  /** JSON has no Infinity, so no limit is null. */
  limits: Omit<EodhdLimits, 'maxCalls'> & { maxCalls: number | null };
  maxRejected?: RejectedLimit;
}

/** The shared limits decide how many requests leave; this need only be ample. */
const TASKS_PER_THREAD = 64;

/** Fetches queued symbols, with this worker's token and within each job's limits. */
export class EodhdJobs implements JobKind<EodhdJob> {
  capacity = 1;
  private readonly pool: WorkerPool;

  constructor(
    worker: Run,
    private readonly database: Database,
    private readonly keeper: LimitKeeper,
    private readonly access: EodhdAccess,
    workers: number | undefined,
  ) {
    this.pool = new WorkerPool(worker, { workers, tasksPerWorker: TASKS_PER_THREAD });
  }

  async work(run: Run, { hold, batch, data, earlier }: TakenJob<EodhdJob>): Promise<void> {
    const [database, { pool }] = [this.database.until(run.signal), this];
    const plan = { ...data.plan, feed: feedNamed(data.plan.feed) };
    const settings = { ...data.limits, maxCalls: data.limits.maxCalls ?? Infinity, ...this.access };
    this.capacity = settings.concurrency;
    // What an earlier attempt stored is not fetched again, so its counts and warnings carry over.
    run.summary.rows = (earlier?.summary as Run['summary'] | undefined)?.rows;
    for (const warning of earlier?.warnings ?? []) run.warn(warning);
    const report = backfillReport(run, plan.feed, data.maxRejected);
    await awaitTurn(database, hold, data.spans, run.signal);
    const [job] = await dueJobs(run, database, [data.source], plan, report);
    if (!job) return;
    const client = new EodhdClient(run, settings, { pool, shared: this.keeper.limitsOf(batch, settings) });
    // A job from a release without history has no run.
    const id = data.run ?? (await recordRun(run, database, 'backfill'));
    const origins = await feedOrigins(database, id, [job], { onConflict: plan.onConflict });
    try {
      await fetchUnits({ client, database, origins }, job, job.units, report);
      report.finished(job);
    } catch (error) {
      if (
        error instanceof Forbidden &&
        !error.namesAFeed &&
        (await hasEverAnswered(database, plan.feed.name))
      )
        throw error.ofOneSymbol();
      throw error instanceof CallsEnded ? await stopOthers(database, error, batch) : error;
    } finally {
      report.end();
    }
  }
}

/** Keeps the other jobs from meeting the same refusal, and says what becomes of this one. */
async function stopOthers(database: Database, error: CallsEnded, batch: string): Promise<Error> {
  if (error instanceof CallerRefused) return new Unfit(error.message);
  if (error instanceof CallsPaused) {
    await deferEodhdJobs(database, new Date(error.until));
    return new HandBack(`EODHD takes no calls until ${isoInstant(error.until)}.`, new Date(error.until));
  }
  const errors = [{ source: 'EODHD', message: error.message }];
  await failWaitingJobs(database, batch, { exitCode: EXIT.couldNotRun, errors, errorCount: 1 });
  return new GiveUp(error.message);
}
