import { UsageError } from '../errors.js';
import type { Database } from './connection.js';

/** Today's members of the indices and, if there are dates, whoever was a member between them (both included). */
export async function symbolsOfIndices(
  database: Database,
  indices: string[],
  dates: { from?: string; to?: string },
  signal: AbortSignal,
): Promise<string[]> {
  const known = await database.query<{ symbol: string }>(
    'select symbol from indexes where symbol = any($1)',
    [indices],
    signal,
  );
  const unknown = indices.find((index) => !known.some(({ symbol }) => symbol === index));
  if (unknown)
    throw new UsageError(
      `The index ${unknown} is not in the database. Run barhaul sync --index ${unknown} first.`,
    );
  const rows = await database.query<{ symbol: string }>(
    `select component_symbol as symbol from indexes_components where index_symbol = any($1)
     union
     select component_symbol from index_memberships
     where index_symbol = any($1) and coalesce($2::date, $3::date) is not null
       and daterange(start_date, end_date) && daterange($2, $3, '[]')
     order by 1`,
    [indices, dates.from, dates.to],
    signal,
  );
  return rows.map(({ symbol }) => symbol);
}
