import type { Problem } from '../../runtime/summaries.js';
import type { Database } from '../postgres/connection.js';
import { indexCoverage } from './index-history.js';

const TODAYS_MEMBERS = `select distinct component_symbol as symbol from indexes_components
  where index_symbol = any($1) order by 1`;

/** Whoever was there at the first look, and is not in the vendor's history, may have joined at any earlier time. */
const MEMBERS_IN_RANGE = `
  with stays as (select * from index_stays where index_symbol = any($1))
  select component_symbol as symbol from stays where days && daterange($2, $3, '[]')
  union
  select component_symbol from stays join index_coverage using (index_symbol)
  where source = 'adopted'
    or (source = 'observed' and start_date = observed_from and coalesce($2::date, '-infinity') < observed_from
      and (index_symbol, component_symbol) not in (
        select index_symbol, component_symbol from stays where source = 'vendor'))
  order by 1`;

/**
 * Whoever was, or may have been, a member between the dates (both included); with no date, today's members.
 * `warn` is told of each index whose history does not reach back that far.
 */
export async function symbolsOfIndices(
  database: Database,
  indices: string[],
  { from, to }: { from?: string; to?: string },
  warn?: (problem: Problem) => void,
): Promise<string[]> {
  const earliest = from ?? to;
  for (const { symbol, knownFrom } of await indexCoverage(database, indices)) {
    if (earliest === undefined || (knownFrom !== null && knownFrom <= earliest)) continue;
    warn?.({
      source: symbol,
      message: `Its members before ${knownFrom ?? 'today'} are not known, so those that left earlier are missing.`,
    });
  }
  const rows = await (earliest === undefined
    ? database.query<{ symbol: string }>(TODAYS_MEMBERS, [indices])
    : database.query<{ symbol: string }>(MEMBERS_IN_RANGE, [indices, from, to]));
  return rows.map(({ symbol }) => symbol);
}

/** Each member's stays in these indices, or in all, with both ends included. Stays that overlap are joined. */
export function listStays(
  database: Database,
  indices?: string[],
): Promise<{ index: string; symbol: string; first: string | null; last: string | null }[]> {
  return database.query(
    `select index_symbol as index, component_symbol as symbol,
       to_char(lower(span), 'YYYY-MM-DD') as first, to_char(upper(span) - 1, 'YYYY-MM-DD') as last
     from (
       select index_symbol, component_symbol, unnest(range_agg(days)) as span from index_stays
       where $1::text[] is null or index_symbol = any($1) group by 1, 2
     ) joined
     order by 1, 2, 3`,
    [indices],
  );
}
