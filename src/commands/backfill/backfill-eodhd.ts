import { intervalName } from '../../market/bars.js';
import { indexSymbols } from '../../market/indices.js';
import { dayFromIso, isoDay } from '../../market/time.js';
import { describeRows } from '../../pipeline/counts/row-counts.js';
import { feedOrigins } from '../../pipeline/feeds/fetch-unit.js';
import { type BackfillPlan, backfillReport, dueJobs } from '../../pipeline/feeds/plan-backfill.js';
import { reportCalls } from '../../pipeline/feeds/report-calls.js';
import { costOf, runFeedJobs } from '../../pipeline/feeds/run-feed-jobs.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { EodhdClient } from '../../sources/eodhd/client.js';
import { BEGINNING } from '../../sources/eodhd/dates.js';
import { FEED_BY_BAR_LENGTH } from '../../sources/eodhd/feeds/all-feeds.js';
import { planOptionsOf } from '../../sources/eodhd/feeds/feed.js';
import { type EodhdFlags, eodhdSettings, feedSettings } from '../../sources/eodhd/settings.js';
import { vendorSymbol } from '../../sources/eodhd/vendor-symbol.js';
import { readCalendarFiles } from '../../sources/files/calendar-files.js';
import { checkReadingOptions } from '../../sources/files/options/check-options.js';
import { symbolsOfIndices } from '../../store/indices/index-symbols.js';
import { suggestCompact } from '../../store/layout/suggest-compact.js';
import { openDatabase } from '../../store/open-database.js';
import type { Database } from '../../store/postgres/connection.js';
import { recordRun } from '../../store/runs/record-run.js';
import type { BackfillOptions } from './backfill-files.js';
import { GapSearch } from './gap-search.js';

export interface EodhdBackfillOptions extends Omit<BackfillOptions, 'reading'>, EodhdFlags {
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

/** Loads from EODHD the bars of a range that are not recorded as done. */
export async function backfillEodhd(run: Run, options: EodhdBackfillOptions): Promise<void> {
  const { dryRun = false, workers, maxRejected } = options;
  const { plan, named } = await checkedRequest(run, options);
  const { feed } = plan;
  run.summary.dryRun = dryRun;
  const report = backfillReport(run, feed, maxRejected);
  const settings = dryRun ? undefined : eodhdSettings(run.settings, options);
  const database = await openDatabase(run, { dryRun });
  const id = dryRun ? undefined : await recordRun(run, database, 'backfill');

  const symbols = await wantedSymbols(run, database, named, options.index, plan);
  const range = { from: options.from ? plan.from : undefined, to: options.to ? plan.to : undefined };
  const search = options.gaps ? new GapSearch(run, database, plan, range) : undefined;
  const gaps = await search?.spans(symbols);
  const jobs = await dueJobs(run, database, symbols, plan, report, gaps);

  let calls = { spent: 0 };
  if (settings) {
    const client = new EodhdClient(run, settings, { workers });
    run.summary.calls = calls = client.budget.calls;
    const { from, to, onConflict } = options;
    const origins = await feedOrigins(database, await recordRun(run, database, 'backfill'), jobs, {
      from,
      to,
      onConflict,
    });
    await runFeedJobs({ client, database, origins }, jobs, report, { ...settings, signal: run.signal });
    await search?.settle(gaps!);
  } else report.feeds[feed.name].due = jobs.length;
  for (const line of report.lines()) run.print(line);
  if (search) run.print(search.describe());
  if (!dryRun) run.print(describeRows(report.rows, false));
  reportCalls(run, { ...calls, planned: costOf(jobs) }, dryRun);
  if (id !== undefined) await suggestCompact(run, database, id, report.rows.inserted);
}

/** What the options ask for, before the database is needed. `named` are the symbols of --symbol. */
export async function checkedRequest(
  run: Run,
  options: EodhdBackfillOptions,
): Promise<{ plan: BackfillPlan; named: string[] }> {
  const plan = { ...planOf(run, options), calendar: await readCalendarFiles(run.settings, options.calendar) };
  const named = (options.symbol ?? []).map((symbol) => vendorSymbol(symbol, options.exchange));
  await checkReadingOptions({ tz: options.tz }, 'bars', []);
  return { plan, named };
}

export async function wantedSymbols(
  run: Run,
  database: Database,
  named: string[],
  indexLists: string[] | undefined,
  plan: BackfillPlan,
): Promise<string[]> {
  const indices = indexSymbols(indexLists ?? []);
  const dates = { from: isoDay(plan.from), to: isoDay(plan.to) };
  const members =
    indices.length > 0
      ? await symbolsOfIndices(
          database,
          indices,
          dates,
          plan.from > BEGINNING ? (problem) => run.warn(problem) : undefined,
        )
      : [];
  return [...new Set([...named, ...members])];
}

function planOf(run: Run, options: EodhdBackfillOptions): BackfillPlan {
  const { interval: minutes = 1, onConflict = 'keep', tz } = options;
  const feed = FEED_BY_BAR_LENGTH.get(minutes);
  if (!feed) {
    const lengths = [...FEED_BY_BAR_LENGTH.keys()].map(intervalName).join(', ');
    throw new UsageError(`From EODHD, --interval can be one of ${lengths}.`);
  }
  if (!options.from && !options.gaps)
    throw new UsageError('Give the first date to load from EODHD, as --from YYYY-MM-DD.');
  const usual = planOptionsOf(feedSettings(run.settings, options), options.force);
  const [from, to] = [
    options.from ? dayFromIso(options.from)! : BEGINNING,
    options.to ? dayFromIso(options.to)! : usual.today,
  ];
  if (from > Math.min(to, usual.today))
    throw new UsageError(
      `--from ${options.from} is after ${from > to && options.to ? `--to ${options.to}` : 'today'}.`,
    );
  return { ...usual, feed, minutes, from, to, onConflict, tz };
}
