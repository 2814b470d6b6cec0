import type { VendorStay } from '../../market/indices.js';
import type { Client } from '../postgres/connection.js';
import { copyRows } from '../postgres/copy-rows.js';

export type StoredStay = Pick<VendorStay, 'symbol' | 'start' | 'end'>;

export async function storedVendorStays(client: Client, index: string): Promise<StoredStay[]> {
  const { rows } = await client.query<StoredStay>(
    `select component_symbol as symbol, start_date as start, end_date as end
     from index_memberships where index_symbol = $1 and source = 'vendor'`,
    [index],
  );
  return rows;
}

/** A stored instrument keeps its name, which may be that of a later company with the same code. */
export async function addFormerMembers(client: Client, stays: VendorStay[]): Promise<void> {
  await client.query(
    `insert into instruments (symbol, name, type)
     select * from json_to_recordset($1) as former (symbol text, name text, type tradinginstrumenttypeenum)
     where not exists (select from instruments where symbol = former.symbol)
     on conflict do nothing`,
    [JSON.stringify(stays)],
  );
}

export async function replaceVendorStays(client: Client, index: string, stays: StoredStay[]): Promise<void> {
  await client.query(`delete from index_memberships where index_symbol = $1 and source = 'vendor'`, [index]);
  await copyRows(
    client,
    'index_memberships (index_symbol, component_symbol, start_date, end_date, source)',
    stays.map(({ symbol, start, end }) => [index, symbol, start, end, 'vendor']),
  );
}
