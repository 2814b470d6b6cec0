import { DAILY } from '../../market/bars.js';
import { type Calendar, type CalendarEntry, Calendars } from '../../market/calendar/calendar.js';
import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import { cutSpan, gapsIn, type Span } from '../../market/spans.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import { exchangeOf } from '../../market/symbols.js';
import { isoDay, startOfDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import type { Run } from '../../runtime/run.js';
import { BEGINNING } from '../../sources/eodhd/dates.js';
import {
  type Feed,
  type FeedUnit,
  finalBefore,
  isLatelyUnknown,
  type PlanOptions,
} from '../../sources/eodhd/feeds/feed.js';
import type { RejectedLimit } from '../../sources/files/read/report-reading.js';
import { type FeedFetch, readFetches } from '../../store/feeds/feed-fetches.js';
import { delistedAmong } from '../../store/feeds/feed-queries.js';
import type { Database } from '../../store/postgres/connection.js';
import type { FileCounts } from '../load/load-report.js';
import { isShutThroughout, LATE_DAYS, reopenedFrom } from './bar-arrivals.js';
import { type FeedCounts, FeedReport } from './feed-report.js';
import type { FeedJob } from './run-feed-jobs.js';

export interface BackfillPlan extends PlanOptions {
  feed: Feed;
  minutes: number;
  /** Both days are included. */
  from: number;
  to: number;
  onConflict: ConflictPolicy;
  /** For exchanges whose zone is not known. */
  tz?: string;
  calendar?: CalendarEntry[];
}

/** The requests for what the ledger lacks of one symbol's range, oldest first. */
function backfillUnits(
  symbol: string,
  fetch: FeedFetch | undefined,
  plan: BackfillPlan,
  calendar: Calendar | undefined,
  isDelisted: boolean,
): FeedUnit[] {
  const { feed, minutes, onConflict, force } = plan;
  const known = fetch && !isDelisted ? reopenedFrom(fetch, lateFrom(symbol, fetch, plan)) : fetch;
  const { covered = [], conflicting = [] } = force ? {} : (known ?? {});
  const done = onConflict === 'update' ? covered.flatMap((span) => gapsIn(span, conflicting)) : covered;
  const isPaidAndShut = (gap: Span): boolean =>
    !force && !!fetch && gapsIn(gap, fetch.covered).length === 0 && isShutThroughout(gap, minutes, calendar);
  return gapsIn(spanOf(symbol, plan), done)
    .filter((gap) => !isPaidAndShut(gap))
    .flatMap((gap) => cutSpan(gap, feed.longestMs ?? Infinity))
    .map((span) => unitOf(symbol, span, fetch, plan));
}

function unitOf(symbol: string, span: Span, fetch: FeedFetch | undefined, plan: BackfillPlan): FeedUnit {
  const { feed, onConflict } = plan;
  const settled = (fetch?.covered ?? []).filter(({ start, end }) => start < span.end && end > span.start);
  const lastBar = fetch?.lastBar ?? Infinity;
  const anchor = plan.minutes === DAILY && lastBar < span.start ? lastBar : undefined;
  return { feed: feed.name, symbol, onConflict, finalBefore: finalBefore(plan), span, settled, anchor };
}

/** Where recent days begin that have no bar after them. */
function lateFrom(symbol: string, { lastBar }: FeedFetch, { minutes, today, tz }: BackfillPlan): number {
  const recent = today - LATE_DAYS * DAY_MS;
  if (minutes === DAILY) return lastBar === null ? Infinity : Math.max(lastBar + DAY_MS, recent);
  if (lastBar === null) return recent;
  const { zone } = clockOfSymbol(symbol, { tz });
  return Math.max(zone.firstInstantOf(startOfDay(zone.wallTime(lastBar)) + DAY_MS), recent);
}

/** Days are the exchange's own: a New York evening is tomorrow in UTC. */
export function spanOf(symbol: string, { minutes, from, to, today, tz }: BackfillPlan): Span {
  const end = Math.min(to, today) + DAY_MS;
  if (minutes === DAILY) return { start: Math.max(from, BEGINNING), end };
  const { zone } = clockOfSymbol(symbol, { tz });
  return { start: Math.max(zone.firstInstantOf(from), 0), end: zone.firstInstantOf(end) };
}

export function backfillReport(run: Run, feed: Feed, maxRejected?: RejectedLimit): FeedReport {
  const report = new FeedReport(run, [feed], { wantsAll: true, maxRejected });
  run.summary.files = asFiles(report.feeds[feed.name]);
  return report;
}

/** What the ledger lacks, or else the `gaps` of each symbol. Symbols that need no request go to the report. */
export async function dueJobs(
  run: Run,
  database: Database,
  symbols: string[],
  plan: BackfillPlan,
  report: FeedReport,
  gaps?: Map<string, Span[]>,
): Promise<FeedJob[]> {
  const { feed } = plan;
  const fetches = await readFetches(database, feed.name, symbols);
  const [delisted, calendars] = [await delistedAmong(database, symbols), Calendars.of(plan.calendar)];
  const jobs: FeedJob[] = [];
  for (const symbol of symbols) {
    const fetch = fetches.get(symbol);
    const units = gaps
      ? gaps.get(symbol)!.map((span) => ({ ...unitOf(symbol, span, fetch, plan), isGap: true }))
      : backfillUnits(symbol, fetch, plan, calendars.find(exchangeOf(symbol)), delisted.has(symbol));
    if (units.length === 0) report.count(feed, 'current');
    else if (isLatelyUnknown({ fetch, adjustments: [] }, plan)) {
      report.count(feed, 'unknown');
      const message = `EODHD did not know this symbol on ${isoDay(fetch!.fetchedAt)}. --force asks again.`;
      run.fail({ source: symbol, message });
    } else jobs.push({ feed, symbol, units });
  }
  return jobs;
}

/** The `files` of the summary, where each symbol stands for a file. */
function asFiles(counts: FeedCounts): FileCounts {
  return {
    get loaded() {
      return counts.fetched;
    },
    get skipped() {
      return counts.current;
    },
    get failed() {
      return counts.failed + counts.skipped + counts.unknown;
    },
  };
}
