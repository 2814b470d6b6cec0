import { BAR_FEEDS, type BarFeedName } from '../market/feeds.js';
import type { Database } from './postgres/connection.js';

export type Standing = 'delisted' | 'member' | 'departed';

export interface RejectedSource {
  source: string;
  rows: number;
  lastRejectedAt: Date;
  commonestReason: string;
}

/**
 * The symbols that are watched for their bars, with the lengths that sync has asked for, if any. That is all on the watch
 * list but those for which it has fetched other feeds only, such as news.
 */
export async function watchedForBars(database: Database): Promise<Map<string, number[]>> {
  const rows = await database.query<{ symbol: string; feeds: BarFeedName[] }>(
    `select symbol, coalesce(array_agg(feed) filter (where feed = any($1)), '{}') as feeds
     from watched_symbols left join feed_fetches using (symbol)
     group by symbol having bool_or(feed = any($1)) or bool_or(outcome <> 'unknown') is not true`,
    [Object.keys(BAR_FEEDS)],
  );
  return new Map(rows.map(({ symbol, feeds }) => [symbol, feeds.map((feed) => BAR_FEEDS[feed])]));
}

/** Those of these runs whose end was recorded after the state that `database` shows. */
export async function runsEndedSince(database: Database, ids: number[]): Promise<number[]> {
  const rows = await database.query<{ id: number }>(
    'select id from runs where id = any($1) and age(xmax) <= age(pg_snapshot_xmin(pg_current_snapshot())::xid)',
    [ids],
  );
  return rows.map(({ id }) => id);
}

/** Of every symbol that is delisted, or is or was in an index. One that is still in any index, or is watched for its bars, has not departed. */
export async function standings(database: Database): Promise<Map<string, Standing>> {
  const rows = await database.query<{ symbol: string; standing: Standing }>(
    `select * from (
       select symbol, case
         when is_delisted then 'delisted'
         when symbol in (select component_symbol from indexes_components) then 'member'
         when symbol in (select component_symbol from index_memberships) then 'departed'
       end as standing from instruments
     ) known where standing is not null`,
  );
  const watched = await watchedForBars(database);
  return new Map(
    rows
      .filter(({ symbol, standing }) => standing !== 'departed' || !watched.has(symbol))
      .map(({ symbol, standing }) => [symbol, standing]),
  );
}

/** The source with the most first. */
export function rejectedBySource(database: Database): Promise<RejectedSource[]> {
  return database.query(
    `select source, count(*) as rows, max(rejected_at) as "lastRejectedAt",
       mode() within group (order by reason) as "commonestReason"
     from rejected_rows group by source order by 2 desc, 1`,
  );
}
