import pg from 'pg';

/** How values are written as text. */
export const OUTPUT_SETTINGS = {
  timezone: "'UTC'",
  datestyle: "'ISO'",
  intervalstyle: 'postgres',
  extra_float_digits: '1',
  bytea_output: 'hex',
};

/** Postgres's defaults, for the settings with which a server or a role could change what a statement means or gives. */
export const FIXED_SETTINGS = {
  ...OUTPUT_SETTINGS,
  standard_conforming_strings: 'on',
  array_nulls: 'on',
  transform_null_equals: 'off',
  quote_all_identifiers: 'off',
};

/** A commit that a crash may forget would leave a hole in a load that carries on afterwards. */
export const DURABLE_COMMIT = `select set_config('synchronous_commit', 'local', true)
  where current_setting('synchronous_commit') = 'off'; commit`;

/** Postgres 17 brought this limit. */
export const NO_TRANSACTION_TIMEOUT = `select set_config('transaction_timeout', '0', true)
  where current_setting('transaction_timeout', true) is not null`;

/** For a transaction that lasts as long as its command. The keep-alives find a client whose machine has gone. */
export const STAY_OPEN = `set local idle_in_transaction_session_timeout = 0;
  set local tcp_keepalives_idle = 60; set local tcp_keepalives_interval = 10; set local tcp_keepalives_count = 6;
  ${NO_TRANSACTION_TIMEOUT}`;

/** How often such a transaction shows that it is alive, since poolers and hosts end those that stay idle. */
export const HEARTBEAT_MS = 5000;

/** Statements that apply these settings, and the URL's schema if it has one. */
export function settingSql(
  scope: 'local' | 'session',
  settings: Record<string, string>,
  schema: string | undefined,
): string[] {
  return Object.entries({ ...settings, ...(schema && { search_path: pg.escapeIdentifier(schema) }) }).map(
    ([name, value]) => `set ${scope} ${name} = ${value}`,
  );
}

/** For a bare client. Statements that are sent together share a transaction, and so its settings. */
export async function rowsWith<Row extends pg.QueryResultRow>(
  client: pg.ClientBase,
  settings: string,
  sql: string,
): Promise<Row[]> {
  return [await client.query<Row>(`${settings}; ${sql}`)].flat().at(-1)!.rows;
}
