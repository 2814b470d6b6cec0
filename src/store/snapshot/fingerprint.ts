// SQL that tells whether a transaction sees the state of a snapshot.
import { BAR_TABLE_NAMES } from '../bars/bar-store.js';
import type { Database } from '../postgres/connection.js';
import type { Snapshot } from './snapshot.js';

/** What is read beside the bars, and is small enough to look at every row. */
const SMALL_TABLES = [
  'bar_history',
  'splits',
  'dividends',
  'instruments',
  'indexes',
  'indexes_components',
  'index_memberships',
  'watched_symbols',
];

/** In the order of locking. A conversion takes bar_history first too. */
const TABLES = [...SMALL_TABLES, 'bar_changes', ...BAR_TABLE_NAMES];

/** A role need not have a right to tables that its command does not use. */
export async function readableTables(database: Database, among: string[] = TABLES): Promise<string[]> {
  const rows = await database.query<{ name: string }>(
    `select name from unnest($1::text[]) with ordinality tables (name, n)
     where has_table_privilege(to_regclass(name), 'select') order by n`,
    [among],
  );
  return rows.map(({ name }) => name);
}

/** It takes no snapshot, so one taken next comes after any rewrite that it had to wait for. */
export function lockSql(tables: string[]): string[] {
  return tables.length > 0 ? [`lock table ${tables.join(', ')} in access share mode`] : [];
}

/**
 * The same in every transaction that has the snapshot and can still read by it. A table that has been truncated,
 * rewritten or swapped looks empty to an older snapshot, and another server may know another snapshot by the same name.
 */
export function sealSql(tables: string[]): string {
  return joined([
    'pg_postmaster_start_time()',
    'pg_current_snapshot()',
    "to_regclass('minute_bars')::oid",
    ...tables.map(hasRows),
  ]);
}

/** The same in any transaction, in either packing and on any replica, until the market data changes. */
export function fingerprintSql(tables: string[], ownRun?: number): string {
  const versionsIn = (table: string): string => `(select (count(*), sum(xmin::text::bigint)) from ${table})`;
  // Ids are not committed in order, so the highest would miss some.
  const idsOf = (condition: string): string => `(select coalesce(sum(id), 0) from bar_changes ${condition})`;
  const changes = idsOf('') + (ownRun === undefined ? '' : ` - ${idsOf(`where run = ${ownRun}`)}`);
  return joined([
    // Without the history, any commit on the server may have been a change.
    tables.includes('bar_changes') ? changes : 'pg_current_snapshot()',
    ...tables.filter((table) => SMALL_TABLES.includes(table)).map(versionsIn),
  ]);
}

/** Those of the tables that have rows, as an array. */
export function filledSql(tables: string[]): string {
  const names = tables.map((table) => `case when ${hasRows(table)} then '${table}' end`);
  return `array_remove(array[${names.join(', ')}]::text[], null)`;
}

/** What a transaction without the snapshot must find to be `fingerprint`. A truncation leaves no history, but shows here. */
export function unchangedSql({ tables, filled, ownRun }: Snapshot): string {
  return `case when ${['true', ...filled.map(hasRows)].join(' and ')} then ${fingerprintSql(tables, ownRun)} end`;
}

function hasRows(table: string): string {
  return `exists (select from ${table})`;
}

function joined(values: string[]): string {
  return `concat_ws(' ', ${values.join(', ')})`;
}
