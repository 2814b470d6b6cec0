import type { LimitFunction } from 'p-limit';
import pLimit from 'p-limit';
import type { Origin } from '../../market/changes/writes.js';
import { type FeedName, givesBars } from '../../market/feeds.js';
import { cutSpan } from '../../market/spans.js';
import { DAY_MS } from '../../runtime/durations.js';
import { DataError } from '../../runtime/errors.js';
import { lastOfEach } from '../../runtime/lists.js';
import { feedOf } from '../../sources/feeds/vendor.js';
import { type LedgerKey, recordFetch, authorOfFeed } from '../../store/feeds/feed-fetches.js';
import { describeStop } from '../../store/feeds/identity-changes.js';
import { addAuthors } from '../../store/history/authors.js';
import type { Database } from '../../store/postgres/connection.js';
import { type Forbidden, SpanTooLong, UnknownSymbol } from '../calls/call-errors.js';
import type { VendorClient } from '../calls/client.js';
import type { UnitResult } from '../replies/store-reply.js';
import { askOfUnit, type FeedUnit } from '../replies/unit.js';
import { UNKNOWN_DAYS } from './due-units.js';
import type { FeedRefusals } from './feed-refusals.js';
import type fetchFeed from './fetch-feed.task.js';

export interface FetchContext {
  client: VendorClient;
  database: Database;
  origins: Map<FeedName, Origin>;
  refusals?: FeedRefusals;
}

/** Records each feed that gives bars as an author of the run. */
export async function feedOrigins(
  database: Database,
  run: number,
  jobs: LedgerKey[],
  options: object,
): Promise<Map<FeedName, Origin>> {
  const keys = lastOfEach(jobs, ({ feed }) => feed).filter(({ feed }) => givesBars(feed));
  const ids = await addAuthors(
    database,
    run,
    keys.map((key) => ({ name: authorOfFeed(key), options })),
  );
  return new Map(keys.map(({ feed }, index) => [feed, { run, author: ids[index] }]));
}

/** If the vendor calls even this too long, the length is not what is wrong. */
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
  const { client, database, origins, refusals } = context;
  const { symbol, span, purpose } = unit;
  const { about, cost, longestMs, request } = feedOf(client.vendor, unit.feed);
  const endsAll = (refused: Forbidden): boolean => refusals?.endsFeed(unit.feed, refused) ?? true;
  if (unit.feed !== 'profile' && purpose.kind !== 'identify') {
    const stop = await stopOf(database, symbol);
    if (stop) throw new DataError(stop);
  }
  let further: FeedUnit[];
  try {
    const result = await client.call<typeof fetchFeed>(
      'fetch-feed',
      { about, endsAll, cost, ...request(askOfUnit(client.vendor, unit)) },
      { unit, origin: origins.get(unit.feed), databaseUrl: database.url },
    );
    onStored(result, unit);
    further = result.further;
  } catch (error) {
    if (error instanceof UnknownSymbol) {
      const since = purpose.kind === 'sync' ? purpose.since : undefined;
      await database.transaction((connection) =>
        recordFetch(connection, unit, { outcome: 'unknown', since }),
      );
      throw new DataError(
        `${error.message} It is not asked for again for ${UNKNOWN_DAYS} days, unless with --force.`,
      );
    }
    const days = longestMs ? (span.end - span.start) / DAY_MS : 0;
    if (!(error instanceof SpanTooLong) || days <= SHORTEST_SPLIT_DAYS) throw error;
    further = cutSpan(span, Math.ceil(days / 2) * DAY_MS).map((half) => ({
      ...unit,
      span: half,
      anchor: undefined,
      next: undefined,
    }));
  }
  for (const each of further) await fetchUnit(context, each, onStored);
}
