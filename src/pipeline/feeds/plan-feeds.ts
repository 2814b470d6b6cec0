import { isoDay } from '../../market/time.js';
import {
  type Feed,
  type FeedState,
  type FeedUnit,
  finalBefore,
  isLatelyUnknown,
  type PlanOptions,
} from '../../sources/eodhd/feeds/feed.js';
import { readFetches } from '../../store/feeds/feed-fetches.js';
import { readAdjustments } from '../../store/feeds/pending-adjustments.js';
import type { Database } from '../../store/postgres/connection.js';
import type { FeedReport } from './feed-report.js';
import type { FeedJob } from './run-feed-jobs.js';

/** The jobs that are due, stalest first. The report counts the symbols that need none. */
export async function planFeeds(
  database: Database,
  feeds: Feed[],
  symbols: string[],
  options: PlanOptions,
  report: FeedReport,
): Promise<FeedJob[]> {
  const states = await Promise.all(feeds.map((feed) => readStates(database, feed, symbols, options)));
  const fetchedAt = new Map<FeedJob, number>();
  for (const [place, symbol] of symbols.entries()) {
    const own: FeedJob[] = [];
    for (const [nth, feed] of feeds.entries()) {
      const state = states[nth][place];
      if (isLatelyUnknown(state, options)) {
        report.count(feed, 'unknown');
        continue;
      }
      const job: FeedJob = { feed, symbol, units: unitsOf(feed, symbol, state, options) };
      const earlier = own.filter((other) => feed.after?.includes(other.feed.name));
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

async function readStates(
  database: Database,
  feed: Feed,
  symbols: string[],
  { today }: PlanOptions,
): Promise<FeedState[]> {
  const fetches = await readFetches(database, feed.name, symbols);
  const adjustments = await readAdjustments(database, symbols, isoDay(today));
  return symbols.map((symbol) => ({
    fetch: fetches.get(symbol),
    adjustments: adjustments.get(symbol) ?? [],
  }));
}

function unitsOf(feed: Feed, symbol: string, state: FeedState, options: PlanOptions): FeedUnit[] {
  return feed.plan(state, options).map((ask) => ({
    feed: feed.name,
    symbol,
    onConflict: 'update',
    finalBefore: finalBefore(options),
    ...ask,
  }));
}
