import type { Client, Database } from '../postgres/connection.js';
import type { Row } from '../postgres/upsert-rows.js';

export async function splitRatios(
  client: Client,
  symbol: string,
): Promise<{ date: string; ratio: number }[]> {
  const sql = 'select date, new_shares / old_shares as ratio from splits where symbol = $1';
  return (await client.query<{ date: string; ratio: number }>(sql, [symbol])).rows;
}

/** Deletes a symbol's splits or dividends from `from` on that are not among `rows`, and gives their dates. */
export async function deleteUnlisted(
  client: Client,
  table: string,
  key: string[],
  rows: Row[],
  from: string,
): Promise<string[]> {
  const result = await client.query<{ date: string }>(
    `delete from ${table} where symbol = $1 and ${key[1]} >= $2 and from_file is null
       and (${key.join(', ')}) not in (select ${key.join(', ')} from json_populate_recordset(null::${table}, $3))
     returning ${key[1]} as date`,
    [rows[0].symbol, from, JSON.stringify(rows)],
  );
  return result.rows.map(({ date }) => date);
}

/** A null leaves the stored value. The index's own name, sector and industry stay, or each sync would change them back. */
export async function updateProfile(client: Client, profile: Row): Promise<void> {
  await client.query(
    `update instruments old set
       name = coalesce(old.name, fresh.name),
       sector = coalesce(old.sector, fresh.sector),
       industry = coalesce(old.industry, fresh.industry),
       type = coalesce(fresh.type, old.type),
       isin = coalesce(fresh.isin, old.isin),
       description = coalesce(fresh.description, old.description),
       logo_url = coalesce(fresh.logo_url, old.logo_url),
       currency = coalesce(fresh.currency, old.currency),
       is_delisted = coalesce(fresh.is_delisted, old.is_delisted),
       delisted_on = case when fresh.is_delisted is not false then coalesce(fresh.delisted_on, old.delisted_on) end
     from json_populate_record(null::instruments, $1) fresh where old.symbol = fresh.symbol`,
    [JSON.stringify(profile)],
  );
}

/** Those of the symbols that a profile has called delisted. */
export async function delistedAmong(database: Database, symbols: string[]): Promise<Set<string>> {
  const sql = 'select symbol from instruments where symbol = any($1) and is_delisted';
  return new Set((await database.query<{ symbol: string }>(sql, [symbols])).map(({ symbol }) => symbol));
}

/** Whoever is known to have been in one of the indices. */
export async function everMembers(database: Database, indices: string[]): Promise<string[]> {
  const sql = 'select distinct component_symbol as symbol from index_stays where index_symbol = any($1)';
  return (await database.query<{ symbol: string }>(sql, [indices])).map(({ symbol }) => symbol);
}
