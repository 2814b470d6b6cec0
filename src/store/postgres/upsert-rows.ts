import type { Client } from './connection.js';

/** Values by column name. The names are ours, never a user's or a vendor's. */
export type Row = Record<string, string | number | boolean | null | string[]>;

/** Inserts or overwrites rows that have the same columns and distinct keys, and gives the keys of those that changed. */
export async function upsertRows(client: Client, table: string, key: string[], rows: Row[]): Promise<Row[]> {
  if (rows.length === 0) return [];
  const columns = Object.keys(rows[0]);
  const of = (alias: string): string => columns.map((column) => `${alias}.${column}`).join(', ');
  const result = await client.query<Row>(
    `insert into ${table} as old (${columns.join(', ')})
     select ${of('fresh')} from json_populate_recordset(null::${table}, $1) fresh
     on conflict (${key.join(', ')}) do update set (${columns.join(', ')}) = row(${of('excluded')})
     where (${of('old')}) is distinct from (${of('excluded')})
     returning ${key.join(', ')}`,
    [JSON.stringify(rows)],
  );
  return result.rows;
}
