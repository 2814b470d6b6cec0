import { intervalName } from '../../market/bars.js';
import { BAR_FEEDS, BEGINNING, feedOfLength } from '../../market/feeds.js';
import { indexSymbols } from '../../market/indices.js';
import { dayFromIso, isoDay, startOfDay } from '../../market/time.js';
import { fullSymbol } from '../../market/typed-symbol.js';
import { VendorClient } from '../../pipeline/calls/client.js';
import { reportCalls } from '../../pipeline/calls/report-calls.js';
import { describeRows } from '../../pipeline/counts/row-counts.js';
import { openDatabase } from '../../pipeline/database/open-database.js';
import { recordRun } from '../../pipeline/database/record-run.js';
import { backfillPlan, type RangeRequest } from '../../pipeline/feeds/feed-plan.js';
import { backfillReport } from '../../pipeline/feeds/feed-report.js';
import { feedOrigins } from '../../pipeline/feeds/fetch-unit.js';
import { GapSearch } from '../../pipeline/feeds/gap-search.js';
import { costOf, planJobs } from '../../pipeline/feeds/plan-jobs.js';
import { runFeedJobs } from '../../pipeline/feeds/run-feed-jobs.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { BackfillSummary, Counted } from '../../runtime/summaries.js';
import { callSettings, feedSettings, type VendorFlags } from '../../sources/feeds/settings.js';
import type { Vendor } from '../../sources/feeds/vendor.js';
import { readCalendarFiles } from '../../sources/files/calendar-files.js';
import { checkReadingOptions } from '../../sources/files/options/check-options.js';
import { vendorWithId } from '../../sources/vendors/vendors.js';
import { symbolsOfIndices } from '../../store/indices/index-symbols.js';
import type { Database } from '../../store/postgres/connection.js';
import type { BackfillOptions } from './backfill-files.js';
import { suggestCompact } from './suggest-compact.js';

export interface VendorBackfillOptions extends Omit<BackfillOptions, 'reading'>, VendorFlags {
  /** Its id. */
  vendor?: string;
  symbol?: string[];
  index?: string[];
  from?: string;
  to?: string;
  /** In minutes. */
  interval?: number;
  exchange?: string;
  tz?: string;
  gaps?: boolean;
  calendar?: string[];
}

/** Loads from a vendor the bars of a range that are not recorded as done. */
export async function backfillVendor(
  run: Run<Counted<BackfillSummary>>,
  options: VendorBackfillOptions,
): Promise<void> {
  const { dryRun = false, workers, maxRejected, from, to, onConflict } = options;
  const { vendor, request, named } = await checkedRequest(run, options);
  const { feed } = request;
  run.summary.dryRun = dryRun;
  const report = backfillReport(run, vendor, feed, maxRejected);
  const settings = dryRun ? undefined : callSettings(vendor, run.settings, options);
  const database = await openDatabase(run, { dryRun });
  const id = dryRun ? undefined : await recordRun(run, database, 'backfill');
  const symbols = await wantedSymbols(run, database, named, options.index, request);
  const plan = backfillPlan(vendor, request);
  const range = { from: from ? request.from : undefined, to: to ? request.to : undefined };
  const search = options.gaps ? new GapSearch(run, database, plan, feed, range) : undefined;
  const spans = await search?.spans(symbols);
  const jobs = await planJobs(
    database,
    spans ? { ...plan, goal: { kind: 'gap', spans } } : plan,
    [feed],
    symbols,
    report,
  );
  let calls = { spent: 0, planned: costOf(vendor, jobs) };
  if (settings) {
    const client = new VendorClient(run, vendor, settings, { workers });
    run.summary.calls = calls = Object.assign(client.budget.calls, calls);
    const origins = await feedOrigins(database, id!, jobs, { from, to, onConflict });
    await runFeedJobs({ client, database, origins }, jobs, report, run.signal);
    await search?.settle(spans!);
  } else report.feeds[feed].due = jobs.length;
  for (const line of report.lines()) run.print(line);
  if (search) run.print(search.describe());
  if (!dryRun) run.print(describeRows(report.rows, false));
  reportCalls(run, calls, dryRun);
  if (id !== undefined) await suggestCompact(run, database, id, report.rows.inserted);
}

/** What the options ask for, before the database is needed. `named` are the symbols of --symbol. */
export async function checkedRequest(
  run: Run<Counted<BackfillSummary>>,
  options: VendorBackfillOptions,
): Promise<{ vendor: Vendor; request: RangeRequest; named: string[] }> {
  const vendor = vendorWithId(options.vendor);
  const request = {
    ...requestOf(run, vendor, options),
    calendar: await readCalendarFiles(run.settings, options.calendar),
  };
  const named = (options.symbol ?? []).map((symbol) => fullSymbol(symbol, options.exchange));
  await checkReadingOptions({ tz: options.tz }, 'bars', []);
  return { vendor, request, named };
}

export async function wantedSymbols(
  run: Run<Counted<BackfillSummary>>,
  database: Database,
  named: string[],
  indexLists: string[] | undefined,
  { from, to }: RangeRequest,
): Promise<string[]> {
  const indices = indexSymbols(indexLists ?? []);
  const dates = { from: isoDay(from), to: isoDay(to) };
  const members =
    indices.length > 0
      ? await symbolsOfIndices(
          database,
          indices,
          dates,
          from > BEGINNING ? (problem) => run.warn(problem) : undefined,
        )
      : [];
  return [...new Set([...named, ...members])];
}

function requestOf(
  run: Run<Counted<BackfillSummary>>,
  vendor: Vendor,
  options: VendorBackfillOptions,
): RangeRequest {
  const { interval = 1, onConflict = 'keep', force = false, tz } = options;
  const feed = feedOfLength(interval);
  if (!feed || !vendor.feeds[feed]) {
    const lengths = Object.entries(BAR_FEEDS).flatMap(([name, minutes]) =>
      name in vendor.feeds ? intervalName(minutes) : [],
    );
    throw new UsageError(`From ${vendor.name}, --interval can be one of ${lengths.join(', ')}.`);
  }
  if (!options.from && !options.gaps)
    throw new UsageError(`Give the first date to load from ${vendor.name}, as --from YYYY-MM-DD.`);
  const { rereadDays } = feedSettings(vendor, run.settings, options);
  const today = startOfDay(Date.now());
  const [from, to] = [
    options.from ? dayFromIso(options.from)! : BEGINNING,
    options.to ? dayFromIso(options.to)! : today,
  ];
  if (from > Math.min(to, today))
    throw new UsageError(
      `--from ${options.from} is after ${from > to && options.to ? `--to ${options.to}` : 'today'}.`,
    );
  return { feed, from, to, today, rereadDays, force, onConflict, tz };
}
