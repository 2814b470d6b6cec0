import type { Client, Database } from './postgres/connection.js';

/** A row of loaded_files. */
export interface LedgerEntry {
  source: string;
  options_hash: string;
  content_hash: string;
  size: number;
  version: string | null;
  rows_read: number;
  rows_rejected: number;
  first_ts: Date | null;
  last_ts: Date | null;
  continuation: unknown;
}

const COLUMNS: (keyof LedgerEntry)[] = [
  'source',
  'options_hash',
  'content_hash',
  'size',
  'version',
  'rows_read',
  'rows_rejected',
  'first_ts',
  'last_ts',
  'continuation',
];

/** The entries whose `column` is one of `values`, newest first. */
export function findLedgerEntries(
  database: Database,
  column: 'source' | 'content_hash',
  values: string[],
): Promise<LedgerEntry[]> {
  return database.query<LedgerEntry>(
    `select ${COLUMNS.join(', ')} from loaded_files where ${column} = any($1) order by loaded_at desc`,
    [values],
  );
}

export async function recordLedgerEntries(client: Client, entries: LedgerEntry[]): Promise<void> {
  if (entries.length === 0) return;
  await client.query(
    `insert into loaded_files (${COLUMNS.join(', ')})
     select ${COLUMNS.join(', ')} from json_populate_recordset(null::loaded_files, $1)
     on conflict (source, options_hash) do update
     set ${[...COLUMNS.slice(2), 'loaded_at'].map((column) => `${column} = excluded.${column}`).join(', ')}`,
    [JSON.stringify(entries)],
  );
}
