import { DAILY } from '../../market/bars.js';
import { type FeedName, givesBars } from '../../market/feeds.js';
import type { Span } from '../../market/spans.js';
import { isoDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { distinct, groupBy, sumOf } from '../../runtime/lists.js';
import { feedOf, type Vendor } from '../../sources/feeds/vendor.js';
import { withBars } from '../../store/bars/bar-store.js';
import { type FeedFetch, type LedgerKey, readFetches } from '../../store/feeds/feed-fetches.js';
import { delistedAmong } from '../../store/feeds/feed-queries.js';
import { readAdjustments } from '../../store/feeds/pending-adjustments.js';
import type { Database } from '../../store/postgres/connection.js';
import type { FeedUnit } from '../replies/unit.js';
import { type Due, dueUnits, type FeedState, isLatelyUnknown } from './due-units.js';
import type { FeedPlan, FormerMember } from './feed-plan.js';
import type { FeedReport } from './feed-report.js';

/** What a run wants of one feed for one symbol. */
export interface FeedJob extends LedgerKey, Due {
  /** Earlier jobs that must end first, and how to plan again once they have. */
  waits?: { jobs: FeedJob[]; replan: () => Promise<FeedUnit[]> };
}

/** The feeds that go first for the same symbol, because this one uses what they store. */
const AFTER: Partial<Record<FeedName, FeedName[]>> = {
  dividends: ['splits'],
  daily: ['splits', 'dividends'],
};
const FOR_FORMER_MEMBERS: FeedName[] = ['splits', 'dividends'];

/** The jobs that are due, a sync's stalest first. The report hears of the symbols that need none. */
export async function planJobs(
  database: Database,
  plan: FeedPlan,
  feeds: FeedName[],
  symbols: string[],
  report: FeedReport,
): Promise<FeedJob[]> {
  const { goal, vendor } = plan;
  const former = goal.kind === 'sync' ? goal.former : new Map<string, FormerMember>();
  const subjectsOf = (feed: FeedName): string[] => {
    const { exchange } = feedOf(vendor, feed);
    return exchange
      ? [exchange]
      : FOR_FORMER_MEMBERS.includes(feed)
        ? [...symbols, ...former.keys()]
        : symbols;
  };
  const states = await Promise.all(feeds.map((feed) => readStates(database, plan, feed, subjectsOf(feed))));
  const fetchedAt = new Map<FeedJob, number>();
  for (const [symbol, ownStates] of groupBy(states.flat(), (state) => state.symbol)) {
    const own: FeedJob[] = [];
    for (const state of ownStates) {
      const { feed, fetch } = state;
      const job: FeedJob = { vendor: vendor.id, feed, symbol, ...dueUnits(state, plan, Date.now()) };
      // The profile may show that the ticker is now another company's.
      const earlier = own.filter((other) => other.feed === 'profile' || AFTER[feed]?.includes(other.feed));
      if (!plan.force && isClosedBook(former.get(symbol), fetch))
        report.count(feed, fetch!.outcome === 'unknown' ? 'unknown' : 'current');
      else if (isLatelyUnknown(state, plan) && (goal.kind === 'sync' || job.units.length > 0))
        report.unknown(job, fetch!.fetchedAt);
      else if (earlier.length === 0 && job.units.length === 0) report.count(feed, 'current');
      else {
        const replan = async (): Promise<FeedUnit[]> =>
          dueUnits((await readStates(database, plan, feed, [symbol]))[0], plan, Date.now()).units;
        if (earlier.length > 0) job.waits = { jobs: earlier, replan };
        own.push(job);
        fetchedAt.set(job, goal.kind === 'sync' ? (fetch?.fetchedAt ?? 0) : 0);
      }
    }
  }
  const stalestFirst = [...fetchedAt.keys()].sort((a, b) => fetchedAt.get(a)! - fetchedAt.get(b)!);
  const withEarlier = (job: FeedJob): FeedJob[] => [...(job.waits?.jobs.flatMap(withEarlier) ?? []), job];
  return distinct(stalestFirst.flatMap(withEarlier));
}

export function costOf(vendor: Vendor, jobs: FeedJob[]): number {
  return sumOf(jobs, ({ feed, units }) => feedOf(vendor, feed).cost * units.length);
}

/** Nothing more happens to a delisted symbol, so one fetch after its last bar is enough. */
function isClosedBook(former: FormerMember | undefined, fetch: FeedFetch | undefined): boolean {
  return !!former?.isDelisted && !!fetch && fetch.outcome !== 'partial' && fetch.fetchedAt >= former.lastBar;
}

async function readStates(
  database: Database,
  { vendor, goal, today }: FeedPlan,
  feed: FeedName,
  symbols: string[],
): Promise<FeedState[]> {
  const key = { vendor: vendor.id, feed };
  const fetches = await readFetches(database, key, symbols);
  const pending = feed === 'daily' ? await readAdjustments(database, symbols, isoDay(today)) : undefined;
  // A sync takes its adjustments in by fetching the whole history.
  const stored =
    goal.kind !== 'sync' && pending?.size ? await storedDays(database, [...pending.keys()]) : undefined;
  const delisted = givesBars(feed) ? await delistedAmong(database, symbols) : undefined;
  return symbols.map((symbol) => ({
    ...key,
    symbol,
    fetch: fetches.get(symbol),
    adjustments: pending?.get(symbol) ?? [],
    stored: stored?.get(symbol),
    isDelisted: !!delisted?.has(symbol),
  }));
}

async function storedDays(database: Database, symbols: string[]): Promise<Map<string, Span>> {
  const series = await withBars(database, ({ bars }) => bars.series(symbols));
  return new Map(
    series
      .filter(({ minutes }) => minutes === DAILY)
      .map(({ symbol, first, last }) => [symbol, { start: first, end: last + DAY_MS }]),
  );
}
