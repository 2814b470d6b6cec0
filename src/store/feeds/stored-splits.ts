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
