import type { FormerMember } from '../../pipeline/feeds/feed-plan.js';
import { withBars } from '../../store/bars/bar-store.js';
import { delistedAmong, everMembers } from '../../store/feeds/feed-queries.js';
import type { Database } from '../../store/postgres/connection.js';
import type { SyncedIndex } from './sync-indices.js';

/** Those who have left the indices and have bars stored, but for the `present`, who get every feed. */
export async function formerMembers(
  database: Database,
  indices: string[],
  synced: SyncedIndex[],
  present: string[],
): Promise<Map<string, FormerMember>> {
  // A dry run has not stored the history that it read.
  const symbols = new Set([...(await everMembers(database, indices)), ...synced.flatMap(({ past }) => past)]);
  for (const symbol of present) symbols.delete(symbol);
  const former = new Map<string, FormerMember>();
  if (symbols.size === 0) return former;
  const delisted = new Set([
    ...(await delistedAmong(database, [...symbols])),
    ...synced.flatMap(({ delisted }) => delisted),
  ]);
  for (const { symbol, last } of await withBars(database, ({ bars }) => bars.series([...symbols])))
    former.set(symbol, {
      lastBar: Math.max(last, former.get(symbol)?.lastBar ?? last),
      isDelisted: delisted.has(symbol),
    });
  return former;
}
