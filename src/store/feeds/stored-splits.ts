import type { Dividend } from '../../market/dividends.js';
import type { Split } from '../../market/splits.js';
import { groupBy } from '../../runtime/lists.js';
import type { Database } from '../postgres/connection.js';

/** The splits of those symbols that have some, oldest first. Some may be announced for a day to come. */
export async function readStoredSplits(database: Database, symbols: string[]): Promise<Map<string, Split[]>> {
  const rows = await database.query<Split & { symbol: string }>(
    `select symbol, extract(epoch from date)::float8 * 1000 as day, new_shares as "newShares", old_shares as "oldShares"
         from splits where symbol = any($1) order by date`,
    [symbols],
  );
  return groupBy(rows, ({ symbol }) => symbol);
}

/** The dividends of those symbols that have some, oldest first. */
export async function readStoredDividends(
  database: Database,
  symbols: string[],
): Promise<Map<string, Dividend[]>> {
  const rows = await database.query<Dividend & { symbol: string }>(
    `select symbol, extract(epoch from ex_date)::float8 * 1000 as day, amount
     from dividends_by_day where symbol = any($1) order by ex_date`,
    [symbols],
  );
  return groupBy(rows, ({ symbol }) => symbol);
}

/** Those symbols for which having no splits, or no dividends, says nothing: none are stored, and no vendor ever answered. */
export async function neverFetched(
  database: Database,
  feed: 'splits' | 'dividends',
  symbols: string[],
): Promise<string[]> {
  const rows = await database.query<{ wanted: string }>(
    `select wanted from unnest($1::text[]) wanted
     where not exists (select from ${feed} where symbol = wanted)
       and not exists (select from feed_fetches where feed = $2 and symbol = wanted and outcome in ('complete', 'empty'))
     order by 1`,
    [symbols, feed],
  );
  return rows.map(({ wanted }) => wanted);
}
