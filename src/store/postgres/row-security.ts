import type { Client } from './connection.js';
import { rowsWith } from './fixed-settings.js';
import { TABLES_WITH_DATA } from './named-schema.js';

/** The tables of market data whose rows a policy filters for this role. The client must be bare. */
export async function filteredTables(client: Client, settings: string): Promise<string[]> {
  const rows = await rowsWith<{ name: string }>(
    client,
    settings,
    `select relname as name from pg_class
     where relrowsecurity and relname = any('{${TABLES_WITH_DATA.join()}}') and pg_table_is_visible(oid) and row_security_active(oid) order by 1`,
  );
  return rows.map(({ name }) => name);
}
