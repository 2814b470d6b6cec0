import { DAILY } from '../../market/bars.js';
import type { Calendars } from '../../market/calendar/calendar.js';
import { exchangeOf } from '../../market/symbols.js';
import { isoDay, startOfDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { FEED_BY_BAR_LENGTH } from '../../sources/eodhd/feeds/all-feeds.js';
import {
  type Feed,
  type FeedState,
  type FeedUnit,
  finalBefore,
  isLatelyUnknown,
  type PlanOptions,
} from '../../sources/eodhd/feeds/feed.js';
import { type FeedFetch, readFetches } from '../../store/feeds/feed-fetches.js';
import { delistedAmong } from '../../store/feeds/feed-queries.js';
import { readAdjustments } from '../../store/feeds/pending-adjustments.js';
import type { Database } from '../../store/postgres/connection.js';
import { isNothingNew, LATE_DAYS, reopenedFrom } from './bar-arrivals.js';
import type { FeedReport } from './feed-report.js';
import type { FeedJob } from './run-feed-jobs.js';

export interface SyncPlan extends PlanOptions {
  calendars: Calendars;
  /** Former members with bars stored, who need only the feeds that adjust those. */
  former: Map<string, FormerMember>;
}

export interface FormerMember {
  lastBar: number;
  isDelisted: boolean;
}

const FOR_FORMER_MEMBERS = ['splits', 'dividends'];

/** The jobs that are due, stalest first. The report counts the symbols that need none. */
export async function planFeeds(
  database: Database,
  feeds: Feed[],
  members: string[],
  options: SyncPlan,
  report: FeedReport,
): Promise<FeedJob[]> {
  const symbols = [...members, ...options.former.keys()];
  const states = await Promise.all(feeds.map((feed) => readStates(database, feed, symbols, options)));
  const fetchedAt = new Map<FeedJob, number>();
  for (const [place, symbol] of symbols.entries()) {
    const own: FeedJob[] = [];
    for (const [nth, feed] of feeds.entries()) {
      const state = states[nth][place];
      const former = options.former.get(symbol);
      if (former && !FOR_FORMER_MEMBERS.includes(feed.name)) continue;
      if (former && !options.force && isClosedBook(former, state.fetch)) {
        report.count(feed, state.fetch!.outcome === 'unknown' ? 'unknown' : 'current');
        continue;
      }
      if (isLatelyUnknown(state, options)) {
        report.count(feed, 'unknown');
        continue;
      }
      const job: FeedJob = { feed, symbol, units: unitsOf(feed, symbol, state, options) };
      // The profile may show that the ticker is now another company's.
      const earlier = own.filter(
        (other) => other.feed.name === 'profile' || feed.after?.includes(other.feed.name),
      );
      if (earlier.length > 0) {
        const replan = async (): Promise<FeedUnit[]> =>
          unitsOf(feed, symbol, (await readStates(database, feed, [symbol], options))[0], options);
        job.waits = { jobs: earlier, replan };
      } else if (job.units.length === 0) {
        report.count(feed, 'current');
        continue;
      }
      own.push(job);
      fetchedAt.set(job, state.fetch?.fetchedAt ?? 0);
    }
  }
  const stalestFirst = [...fetchedAt.keys()].sort((a, b) => fetchedAt.get(a)! - fetchedAt.get(b)!);
  const withEarlier = (job: FeedJob): FeedJob[] => [...(job.waits?.jobs.flatMap(withEarlier) ?? []), job];
  return [...new Set(stalestFirst.flatMap(withEarlier))];
}

/** Nothing more happens to a delisted symbol, so one fetch after its last bar is enough. */
function isClosedBook({ isDelisted, lastBar }: FormerMember, fetch: FeedFetch | undefined): boolean {
  return isDelisted && !!fetch && fetch.outcome !== 'partial' && fetch.fetchedAt >= lastBar;
}

interface SyncState extends FeedState {
  /** From here on the vendor may be late. */
  lateFrom?: number;
  isNothingNew?: boolean;
}

async function readStates(
  database: Database,
  feed: Feed,
  symbols: string[],
  { today, calendars }: SyncPlan,
): Promise<SyncState[]> {
  const fetches = await readFetches(database, feed.name, symbols);
  const adjustments = await readAdjustments(database, symbols, isoDay(today));
  const minutes = [...FEED_BY_BAR_LENGTH].find(([, other]) => other === feed)?.[0];
  const delisted = await delistedAmong(database, minutes ? symbols : []);
  return symbols.map((symbol) => {
    const fetch = fetches.get(symbol);
    const state: SyncState = { fetch, adjustments: adjustments.get(symbol) ?? [] };
    if (!fetch || !minutes) return state;
    state.isNothingNew = isNothingNew(fetch, minutes, calendars.find(exchangeOf(symbol)), Date.now());
    // The daily feed never records more than its last bar as done.
    if (minutes !== DAILY && !delisted.has(symbol))
      state.lateFrom = fetch.lastBar ?? today - LATE_DAYS * DAY_MS;
    return state;
  });
}

function unitsOf(feed: Feed, symbol: string, state: SyncState, options: PlanOptions): FeedUnit[] {
  const { lateFrom } = state;
  const end = options.today + DAY_MS;
  let { fetch } = state;
  if (fetch && lateFrom !== undefined) fetch = reopenedFrom(fetch, lateFrom);
  // As if that fetch had been made today: older holes and adjustments are still due.
  if (fetch && state.isNothingNew)
    fetch = {
      ...fetch,
      fetchedAt: options.today,
      asked: [...fetch.asked, { start: startOfDay(fetch.fetchedAt) + DAY_MS, end }],
    };
  return feed.plan({ ...state, fetch }, options).map((ask, nth) => ({
    feed: feed.name,
    symbol,
    onConflict: 'update',
    finalBefore: finalBefore(options),
    // The first unit goes alone, so a later one that fails stays due.
    reopens:
      nth === 0 && lateFrom !== undefined
        ? { start: Math.max(lateFrom, ask.since ?? lateFrom), end }
        : undefined,
    ...ask,
  }));
}
