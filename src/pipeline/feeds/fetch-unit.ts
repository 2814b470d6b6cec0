import pLimit, { type LimitFunction } from 'p-limit';
import type { Origin } from '../../market/changes/writes.js';
import { cutSpan } from '../../market/spans.js';
import { DAY_MS } from '../../runtime/durations.js';
import { DataError } from '../../runtime/errors.js';
import { distinct } from '../../runtime/lists.js';
import type { EodhdClient } from '../../sources/eodhd/client.js';
import { feedNamed } from '../../sources/eodhd/feeds/all-feeds.js';
import { type Feed, type FeedUnit, UNKNOWN_DAYS } from '../../sources/eodhd/feeds/feed.js';
import { sourceOfFeed } from '../../sources/eodhd/feeds/own-bars.js';
import { type Forbidden, SpanTooLong, UnknownSymbol } from '../../sources/eodhd/refusals.js';
import { recordFetch } from '../../store/feeds/feed-fetches.js';
import { describeStop } from '../../store/feeds/identity-changes.js';
import { addSources } from '../../store/history/sources.js';
import type { Database } from '../../store/postgres/connection.js';
import type { FeedRefusals } from './feed-refusals.js';
import type fetchFeed from './fetch-feed.task.js';
import type { UnitResult } from './fetch-feed.task.js';

export interface FetchContext {
  client: EodhdClient;
  database: Database;
  origins: Map<Feed, Origin>;
  refusals?: FeedRefusals;
}

/** Records each feed that gives bars as a source of the run. */
export async function feedOrigins(
  database: Database,
  run: number,
  jobs: { feed: Feed }[],
  options: object,
): Promise<Map<Feed, Origin>> {
  const feeds = distinct(jobs.map(({ feed }) => feed)).filter(({ givesBars }) => givesBars);
  const ids = await addSources(
    database,
    run,
    feeds.map(({ name }) => ({ name: sourceOfFeed(name), options })),
  );
  return new Map(feeds.map((feed, index) => [feed, { run, source: ids[index] }]));
}

/** If EODHD calls even this too long, the length is not what is wrong. */
const SHORTEST_SPLIT_DAYS = 10;

const lookUps = new WeakMap<Database, LimitFunction>();

/** One look-up at a time, so that calls keep the order of their jobs. */
function stopOf(database: Database, symbol: string): ReturnType<typeof describeStop> {
  if (!lookUps.has(database)) lookUps.set(database, pLimit(1));
  return lookUps.get(database)!(() => describeStop(database.singly, symbol));
}

/** Does one unit to its end, further pages included. `onStored` hears of each reply once it is committed. */
export async function fetchUnit(
  context: FetchContext,
  unit: FeedUnit,
  onStored: (result: UnitResult, unit: FeedUnit) => void,
): Promise<void> {
  const { client, database } = context;
  const { symbol, span, since } = unit;
  const feed = feedNamed(unit.feed);
  const endsAll = (refused: Forbidden): boolean => context.refusals?.endsFeed(feed, refused) ?? true;
  const request = { endpoint: feed.endpoint, endsAll, cost: feed.cost, ...feed.request(unit) };
  const origin = context.origins.get(feed);
  if (feed.name !== 'profile' && !unit.checksIsin) {
    const stop = await stopOf(database, symbol);
    if (stop) throw new DataError(stop);
  }
  let result: UnitResult;
  try {
    result = await client.call<typeof fetchFeed>('fetch-feed', request, {
      unit: { ...unit, origin },
      databaseUrl: database.url,
    });
  } catch (error) {
    if (error instanceof UnknownSymbol) {
      const record = { feed: feed.name, symbol, since, fetchedAt: Date.now(), outcome: 'unknown' as const };
      await database.transaction((connection) => recordFetch(connection, record));
      throw new DataError(
        `${error.message} It is not asked for again for ${UNKNOWN_DAYS} days, unless with --force.`,
      );
    }
    const days = span && feed.longestMs ? (span.end - span.start) / DAY_MS : 0;
    if (!(error instanceof SpanTooLong) || days <= SHORTEST_SPLIT_DAYS) throw error;
    for (const half of cutSpan(span!, Math.ceil(days / 2) * DAY_MS))
      await fetchUnit(
        context,
        { ...unit, span: half, reopens: half.start === span!.start ? unit.reopens : undefined },
        onStored,
      );
    return;
  }
  onStored(result, unit);
  if (result.next) await fetchUnit(context, result.next, onStored);
}
