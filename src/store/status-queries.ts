import type { Database } from './postgres/connection.js';

export type Standing = 'delisted' | 'member' | 'departed';

export interface RejectedSource {
  source: string;
  rows: number;
  lastRejectedAt: Date;
  commonestReason: string;
}

/** Of every symbol that is delisted, or is or was in an index. One that is still in any index has not departed. */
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
  return new Map(rows.map(({ symbol, standing }) => [symbol, standing]));
}

/** The source with the most first. */
export function rejectedBySource(database: Database): Promise<RejectedSource[]> {
  return database.query(
    `select source, count(*) as rows, max(rejected_at) as "lastRejectedAt",
       mode() within group (order by reason) as "commonestReason"
     from rejected_rows group by source order by 2 desc, 1`,
  );
}
