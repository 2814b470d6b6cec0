import pg from 'pg';
import { codeOf, UsageError } from '../../runtime/errors.js';
import type { Client } from './connection.js';

export const TABLES_WITH_DATA = [
  'instruments',
  'indexes_components',
  'index_memberships',
  'minute_bars',
  'minute_days',
  'intraday_bars',
  'daily_bars',
  'splits',
  'dividends',
  'anomalies',
];
/** Another command made it first. */
const ALREADY_THERE = ['42P06', '23505'];

/** Readies the schema that a URL names with `?schema=`, and says whether it had to be created. The client must be bare. */
export async function prepareSchema(client: Client, schema: string): Promise<boolean> {
  const name = pg.escapeIdentifier(schema);
  await refuseDataElsewhere(client, name);
  const { rowCount } = await client.query('select where to_regnamespace($1) is null', [name]);
  if (rowCount === 0) return false;
  await client.query(`create schema ${name}`).catch((error: unknown) => {
    if (!ALREADY_THERE.includes(codeOf(error) ?? '')) throw error;
  });
  return true;
}

/** Release 0.1.0 ignored the parameter, and wrote wherever the search path led. */
async function refuseDataElsewhere(client: Client, name: string): Promise<void> {
  const { rows } = await client.query<{ schema: string; table: string }>(
    `select relnamespace::regnamespace::text as schema, oid::regclass::text as table from pg_class
     where relname = any($2) and has_table_privilege(oid, 'select') and relnamespace is distinct from to_regnamespace($1)
       and relnamespace = (select relnamespace from pg_class where oid = to_regclass('barhaul_migrations'))`,
    [name, TABLES_WITH_DATA],
  );
  for (const { schema, table } of rows) {
    if ((await client.query(`select from ${table} limit 1`)).rowCount === 0) continue;
    throw new UsageError(
      `DATABASE_URL names the schema ${name}, but barhaul's tables in ${schema} already hold data, perhaps because release 0.1.0 ignored ?schema=. ` +
        `To carry on with those, remove schema= from the URL. To use a separate set in ${name}, run "alter role NAME set search_path = ${name}" for the URL's role.`,
    );
  }
}
