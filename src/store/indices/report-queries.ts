import type { Database } from '../postgres/connection.js';

export interface IndexChange {
  date: string;
  index: string;
  change: 'joined' | 'left';
  symbol: string;
  name: string | null;
  source: 'observed' | 'vendor';
  /** Of all changes, whatever the limit. */
  total: number;
}

export interface ChangeScope {
  indices?: string[];
  symbols?: string[];
  from?: string;
  to?: string;
}

/** Newest first. The vendor answers up to the first sync, and whoever that sync found did not join then. */
export function indexChanges(
  database: Database,
  { indices, symbols, from, to }: ChangeScope,
  limit: number,
): Promise<IndexChange[]> {
  return database.query(
    `select date, index_symbol as index, change, symbol, name, min(source) as source, count(*) over () as total
     from index_memberships
     join index_coverage using (index_symbol)
     join instruments on symbol = component_symbol
     cross join lateral (values ('joined', start_date), ('left', end_date)) changes (change, date)
     where date between coalesce($3::date, '-infinity') and coalesce($4::date, 'infinity')
       and case source
         when 'vendor' then date <= coalesce(observed_from, 'infinity')
         else change = 'left' or date > observed_from
       end
       and (($1::text[] is null and $2::text[] is null) or index_symbol = any($1) or symbol = any($2))
     group by date, index_symbol, change, symbol, name
     order by date desc, index_symbol, change, symbol
     limit $5`,
    [indices, symbols, from, to, limit],
  );
}

export async function instrumentNames(database: Database, symbols: string[]): Promise<Map<string, string>> {
  const rows = await database.query<{ symbol: string; name: string }>(
    'select symbol, name from instruments where symbol = any($1) and name is not null',
    [symbols],
  );
  return new Map(rows.map(({ symbol, name }) => [symbol, name]));
}
