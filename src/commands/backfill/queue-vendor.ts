import { seriesId } from '../../market/bars.js';
import { BAR_FEEDS } from '../../market/feeds.js';
import { reportCalls } from '../../pipeline/calls/report-calls.js';
import { openDatabase } from '../../pipeline/database/open-database.js';
import { recordRun } from '../../pipeline/database/record-run.js';
import { backfillPlan } from '../../pipeline/feeds/feed-plan.js';
import { backfillReport } from '../../pipeline/feeds/feed-report.js';
import { costOf, planJobs } from '../../pipeline/feeds/plan-jobs.js';
import { submit, type SubmitOptions } from '../../pipeline/queue/submit.js';
import type { VendorJob } from '../../pipeline/queue/vendor-jobs.js';
import type { Run } from '../../runtime/run.js';
import type { BackfillSummary, Counted } from '../../runtime/summaries.js';
import { callLimits } from '../../sources/feeds/settings.js';
import { callsSpent } from '../../store/queue/call-limits.js';
import { checkedRequest, type VendorBackfillOptions, wantedSymbols } from './backfill-vendor.js';

/** Queues a job for each symbol that lacks part of the range. Only the workers need the vendor's keys. */
export async function queueVendor(
  run: Run<Counted<BackfillSummary>>,
  options: VendorBackfillOptions & SubmitOptions,
): Promise<void> {
  const { vendor, request, named } = await checkedRequest(run, options);
  const { feed } = request;
  const limits = callLimits(vendor, run.settings, options);
  const database = await openDatabase(run);
  await recordRun(run, database, 'backfill');
  const symbols = await wantedSymbols(run, database, named, options.index, request);
  const due = await planJobs(
    database,
    backfillPlan(vendor, request),
    [feed],
    symbols,
    backfillReport(run, vendor, feed),
  );
  // The workers' results are summed in `files` alone.
  delete run.summary.feeds;
  const jobs = due.map(({ symbol, units }): VendorJob => {
    const span = {
      start: Math.min(...units.map((unit) => unit.span.start)),
      end: Math.max(...units.map((unit) => unit.span.end)),
    };
    return {
      source: symbol,
      count: 1,
      spans: { [seriesId({ symbol, minutes: BAR_FEEDS[feed] })]: span },
      plan: request,
      limits,
      maxRejected: options.maxRejected,
    };
  });
  const calls = (run.summary.calls = { spent: 0, planned: costOf(vendor, due) });
  const batch = await submit(run, database, vendor, jobs, options);
  if (options.wait) reportCalls(run, { ...calls, spent: await callsSpent(database, batch) }, false);
}
