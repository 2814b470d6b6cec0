import { seriesId } from '../../market/bars.js';
import { backfillReport, dueJobs } from '../../pipeline/feeds/plan-backfill.js';
import { reportCalls } from '../../pipeline/feeds/report-calls.js';
import { costOf } from '../../pipeline/feeds/run-feed-jobs.js';
import type { EodhdJob } from '../../pipeline/queue/eodhd-jobs.js';
import { submit, type SubmitOptions } from '../../pipeline/queue/submit.js';
import type { Run } from '../../runtime/run.js';
import { eodhdLimits } from '../../sources/eodhd/settings.js';
import { openDatabase } from '../../store/open-database.js';
import { callsSpent } from '../../store/queue/eodhd-limits.js';
import { recordRun } from '../../store/runs/record-run.js';
import { checkedRequest, type EodhdBackfillOptions, wantedSymbols } from './backfill-eodhd.js';

/** Queues a job for each symbol that lacks part of the range. Only the workers need a token. */
export async function queueEodhd(run: Run, options: EodhdBackfillOptions & SubmitOptions): Promise<void> {
  const { plan, named } = await checkedRequest(run, options);
  const limits = eodhdLimits(run.settings, options);
  const database = await openDatabase(run);
  await recordRun(run, database, 'backfill');
  const symbols = await wantedSymbols(run, database, named, options.index, plan);
  const due = await dueJobs(run, database, symbols, plan, backfillReport(run, plan.feed));
  // The workers' results are summed in `files` alone.
  delete run.summary.feeds;
  const jobs = due.map(({ symbol, units }): EodhdJob => {
    const span = { start: units[0].span!.start, end: units.at(-1)!.span!.end };
    return {
      source: symbol,
      count: 1,
      spans: { [seriesId({ symbol, minutes: plan.minutes })]: span },
      plan: { ...plan, feed: plan.feed.name },
      limits,
      maxRejected: options.maxRejected,
    };
  });
  const calls = (run.summary.calls = { spent: 0, planned: costOf(due) });
  const batch = await submit(run, database, 'eodhd', jobs, options);
  if (options.wait) reportCalls(run, { ...calls, spent: await callsSpent(database, batch) }, false);
}
