import pLimit from 'p-limit';
import type { FeedName } from '../../market/feeds.js';
import { EXIT, exitCodeOf } from '../../runtime/errors.js';
import { forgetSpans } from '../../store/feeds/feed-fetches.js';
import type { Database } from '../../store/postgres/connection.js';
import { CallsEnded, Forbidden } from '../calls/call-errors.js';
import type { FeedUnit } from '../replies/unit.js';
import { FeedRefusals } from './feed-refusals.js';
import type { FeedReport } from './feed-report.js';
import { type FetchContext, fetchUnit } from './fetch-unit.js';
import type { FeedJob } from './plan-jobs.js';

/** A job that waits for another, or for a retry, makes no call; the spare ones keep the client busy. */
const JOBS_PER_CALL = 3;
/** After this many symbols in a row, it is the service or the database that is down. */
const MOST_FAILURES = 20;

/** Before the first call. A later bar would make them count as done again, though their own request may fail. */
export function reopenLateSpans(database: Database, jobs: FeedJob[]): Promise<void> {
  return forgetSpans(
    database,
    'covered',
    jobs.map((job) => [job, job.reopens]),
  );
}

/** Throws the first error, once all the units have ended. */
export async function fetchUnits(
  context: FetchContext,
  job: FeedJob,
  [first, ...others]: FeedUnit[],
  report: FeedReport,
): Promise<void> {
  const fetch = (unit: FeedUnit): Promise<void> =>
    fetchUnit(context, unit, (result, asked) => report.stored(job, asked, result));
  // The first goes alone, so that an unknown symbol is paid for once.
  await fetch(first);
  const results = await Promise.allSettled(others.map(fetch));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}

/** Starts the jobs in order. Whatever goes wrong goes to the report. */
export async function runFeedJobs(
  context: FetchContext,
  jobs: FeedJob[],
  report: FeedReport,
  signal: AbortSignal,
): Promise<void> {
  const limit = pLimit(context.client.settings.concurrency * JOBS_PER_CALL);
  const refusals = await FeedRefusals.of(context.database, jobs, report);
  const endings = new Map<FeedJob, Promise<void>>();
  const failuresInARow = new Map<FeedName, number>();
  const givenUp = new Map<FeedName, CallsEnded>();

  async function fetchAll(job: FeedJob): Promise<void> {
    const { feed, waits } = job;
    if (waits) await Promise.all(waits.jobs.map((earlier) => endings.get(earlier)!));
    signal.throwIfAborted();
    const units = waits ? await waits.replan() : job.units;
    if (units.length === 0) return report.count(feed, 'current');
    if (givenUp.has(feed)) throw givenUp.get(feed)!;
    await fetchUnits({ ...context, refusals }, job, units, report);
    failuresInARow.delete(feed);
    report.finished(job);
  }

  function fail(job: FeedJob, error: unknown): void {
    const { feed } = job;
    if (error instanceof Forbidden) return refusals.hold(job, error);
    report.failed(job, error);
    if (error instanceof CallsEnded || exitCodeOf(error) !== EXIT.couldNotRun) return;
    const failures = (failuresInARow.get(feed) ?? 0) + 1;
    failuresInARow.set(feed, failures);
    if (failures !== MOST_FAILURES) return;
    const message = `Gave up on ${feed} after ${failures} symbols failed in a row. Run the command again later.`;
    givenUp.set(feed, new CallsEnded(message, 'endpoint'));
  }

  await reopenLateSpans(context.database, jobs);
  report.start(jobs.length);
  for (const job of jobs)
    endings.set(
      job,
      limit(() => fetchAll(job).catch((error: unknown) => fail(job, error))).then(() => report.advance()),
    );
  await Promise.all(endings.values());
  refusals.reportAll();
  report.end();
}
