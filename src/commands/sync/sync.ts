import { Calendars } from '../../market/calendar/calendar.js';
import { Sessions } from '../../market/calendar/sessions.js';
import { FEED_NAMES, type FeedName, givesBars, USUAL_FEEDS } from '../../market/feeds.js';
import { typeOn } from '../../market/indices.js';
import { exchangeOf } from '../../market/symbols.js';
import { startOfDay } from '../../market/time.js';
import { fullSymbol } from '../../market/typed-symbol.js';
import { VendorClient } from '../../pipeline/calls/client.js';
import { reportCalls } from '../../pipeline/calls/report-calls.js';
import { describeRows } from '../../pipeline/counts/row-counts.js';
import { openDatabase } from '../../pipeline/database/open-database.js';
import { recordRun } from '../../pipeline/database/record-run.js';
import type { FeedPlan } from '../../pipeline/feeds/feed-plan.js';
import { FeedReport } from '../../pipeline/feeds/feed-report.js';
import { feedOrigins } from '../../pipeline/feeds/fetch-unit.js';
import { costOf, planJobs } from '../../pipeline/feeds/plan-jobs.js';
import { runFeedJobs } from '../../pipeline/feeds/run-feed-jobs.js';
import { exitCodeOf, messageOf, UsageError } from '../../runtime/errors.js';
import { distinct } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import type { Counted, SyncSummary } from '../../runtime/summaries.js';
import { counted, quoted } from '../../runtime/text.js';
import {
  type CallLimits,
  callSettings,
  feedSettings,
  type VendorFlags,
} from '../../sources/feeds/settings.js';
import type { Vendor } from '../../sources/feeds/vendor.js';
import { readCalendarFiles } from '../../sources/files/calendar-files.js';
import { vendorWithId } from '../../sources/vendors/vendors.js';
import { watchedSymbols, watchSymbols } from '../../store/feeds/watch-list.js';
import { storedIndices, storedMembers } from '../../store/indices/index-members.js';
import type { Database } from '../../store/postgres/connection.js';
import type { BackfillOptions } from '../backfill/backfill-files.js';
import { formerMembers } from './former-members.js';
import { type IndexOptions, namedIndices } from './named-indices.js';
import { type SyncedIndex, syncIndices } from './sync-indices.js';
import { holdSyncLock } from './sync-lock.js';
import { SyncTally } from './tally.js';

export interface SyncOptions extends IndexOptions, VendorFlags, BackfillOptions {
  /** Its id. */
  vendor?: string;
  /** Lists of feeds. */
  with?: string[];
  /** Sources of bar files. */
  bars?: string[];
  /** Symbols for the watch list, as typed. */
  watch?: string[];
  exchange?: string;
  calendar?: string[];
}

/** The nightly job: bar files, then the members of the named or stored indices, then the members' feeds. */
export async function sync(run: Run<Counted<SyncSummary>>, options: SyncOptions): Promise<void> {
  const { force = false, dryRun = false, bars = [], onConflict } = options;
  const tally = new SyncTally();
  run.summarise({ dryRun, ...tally.counters });
  const vendor = vendorWithId(options.vendor);
  const feeds = feedsIn(vendor, options.with ?? []);
  const { rereadDays, ...ages } = feedSettings(vendor, run.settings, options);
  const calendars = Calendars.of(await readCalendarFiles(run.settings, options.calendar));
  const named = distinct(
    (options.watch ?? [])
      .flatMap((list) => list.split(','))
      .map((typed) => fullSymbol(typed.trim(), options.exchange)),
  );
  // A wrong setting is refused before a database is started.
  if (bars.length === 0) callSettings(vendor, run.settings, options);
  const database = await openDatabase(run, { dryRun });
  if (!dryRun) await recordRun(run, database, 'sync');
  const stored = await storedIndices(database);
  const isAnyNamed = named.length > 0 || !!(options.index ?? options.indices);
  const watched = isAnyNamed ? named : await watchedSymbols(database);
  // Files alone need no token.
  const isOnlyFiles =
    bars.length > 0 && feeds.length + stored.length === 0 && !options.index && !options.indices;
  const settings = isOnlyFiles ? undefined : callSettings(vendor, run.settings, options);
  const indices = settings ? await indicesToSync(run, options, settings, stored, watched) : [];
  if (!dryRun) await holdSyncLock(run, database);
  if (!dryRun && named.length > 0)
    await watchSymbols(
      database,
      named.map((symbol) => ({ symbol, type: typeOn(exchangeOf(symbol)!) })),
    );
  if (bars.length > 0) await loadFiles(run, bars, options);
  if (!settings) return;

  // Each thread takes time to start, which a short list would not repay.
  const workers = options.workers ?? (indices.length < 4 && feeds.length === 0 ? 1 : undefined);
  const client = new VendorClient(run, vendor, settings, { workers });
  const calls = (run.summary.calls = client.budget.calls);
  calls.planned = indices.length * (vendor.index?.cost ?? 0);
  const fresh = await syncIndices(run, client, tally, indices, { databaseUrl: database.url, force, dryRun });
  if (dryRun) run.print('Dry run: nothing was written. A real run would give:');
  for (const line of tally.lines()) run.print(line);

  if (watched.length > 0)
    run.print(
      `${'watched:'.padEnd(13)}${counted(watched.length, 'symbol')}${feeds.length > 0 ? '' : '; --with names the feeds to fetch'}`,
    );
  if (feeds.length > 0) {
    const report = new FeedReport(run, vendor, feeds, options);
    const symbols = distinct([...(await membersOf(database, indices, fresh)), ...watched]).sort();
    const former = await formerMembers(database, indices, [...fresh.values()], symbols);
    const plan: FeedPlan = {
      vendor,
      goal: { kind: 'sync', former, ...ages },
      today: startOfDay(Date.now()),
      rereadDays,
      force,
      onConflict,
      sessionsOf: (symbol) => Sessions.of(symbol, calendars),
    };
    const jobs = await planJobs(database, plan, feeds, symbols, report);
    calls.planned += costOf(vendor, jobs);
    if (dryRun) for (const { feed, units } of jobs) report.count(feed, units.length > 0 ? 'due' : 'current');
    else {
      const origins = await feedOrigins(database, await recordRun(run, database, 'sync'), jobs, {
        onConflict,
      });
      await runFeedJobs({ client, database, origins }, jobs, report, run.signal);
    }
    for (const line of report.lines()) run.print(line);
    if (!dryRun && feeds.some(givesBars)) run.print(describeRows(report.rows, false));
  }
  reportCalls(run, calls, dryRun);
}

/** The distinct feeds in the values of --with, in the order in which they must be fetched. */
function feedsIn(vendor: Vendor, lists: string[]): FeedName[] {
  const offered = FEED_NAMES.filter((feed) => feed in vendor.feeds);
  const names = lists.flatMap((list) => list.split(',')).map((name) => name.trim().toLowerCase());
  const unknown = names.find((name) => !['all', ...offered].includes(name));
  if (unknown !== undefined)
    throw new UsageError(`There is no feed ${quoted(unknown)}. Give all, or some of ${offered.join(', ')}.`);
  if (names.includes('all')) names.push(...USUAL_FEEDS);
  return offered.filter((feed) => names.includes(feed));
}

/** Files that cannot be had do not cost the night's other data. */
async function loadFiles(
  run: Run<Counted<SyncSummary>>,
  sources: string[],
  options: SyncOptions,
): Promise<void> {
  const { backfillFiles } = await import('../backfill/backfill-files.js');
  try {
    // Here --force only reads again. It is given for the vendor's sake, and must not store a file twice.
    await backfillFiles(run, sources, { ...options, allowsTwice: false });
  } catch (error) {
    run.signal.throwIfAborted();
    run.fail({ source: '--bars', message: messageOf(error) }, exitCodeOf(error));
  }
}

async function indicesToSync(
  run: Run<Counted<SyncSummary>>,
  options: SyncOptions,
  settings: CallLimits,
  stored: string[],
  watched: string[],
): Promise<string[]> {
  const named = await namedIndices(run, options, settings);
  // Stalest first: those never stored come before all others.
  if (named) return named.toSorted((a, b) => stored.indexOf(a) - stored.indexOf(b));
  if (options.watch?.length) return [];
  if (stored.length + watched.length > 0) return stored;
  throw new UsageError(
    'No index is stored yet. Name one with --index GSPC.INDX, a list with --indices FILE, or a symbol with --symbol AAPL.US.',
  );
}

/** An index that could not be fetched still has its stored members. */
async function membersOf(
  database: Database,
  indices: string[],
  fresh: Map<string, SyncedIndex>,
): Promise<string[]> {
  const members: string[][] = [];
  for (const index of indices)
    members.push(
      fresh.get(index)?.members ?? (await database.transaction((client) => storedMembers(client, index))),
    );
  return members.flat();
}
