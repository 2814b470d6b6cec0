import { type BarRange, seriesId } from '../../market/bars.js';
import { groupBy } from '../../runtime/lists.js';
import type { Client, Database } from '../postgres/connection.js';
import { columnsOf, epochMs } from '../postgres/sql-text.js';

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
  /** These are null for a load from before history; sql/0011_history.sql says what they mean. */
  run: number | null;
  source_id: number | null;
  seen: number | null;
  series: string[] | null;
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
  'run',
  'source_id',
  'seen',
  'series',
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

export async function forgetLoads(database: Database, authors: number[]): Promise<void> {
  await database.query('delete from loaded_files where source_id = any($1)', [authors]);
}

/** A change that overwrote or removed bars. */
interface Disturbance extends BarRange {
  id: number;
  run: number;
  overwriters: number[];
}

/** As `seen`: the changes that disturbed this entry are no longer on record. */
const DISTRUSTED = -1;
const UNKNOWN_AUTHOR = 0;

/**
 * For each entry, the authors that have since removed or restored bars where it has some or, if `countsOverwrites`, overwritten them.
 * Only while there are none would loading its file again change nothing.
 */
export async function findDisturbers(
  client: Client,
  entries: LedgerEntry[],
  countsOverwrites: boolean,
  before: number = Infinity,
): Promise<Map<LedgerEntry, Set<number>>> {
  const { rows } = await client.query<Disturbance>(
    `select id, run, symbol, minutes, ${epochMs('first_ts')} as first, ${epochMs('last_ts')} as last, overwriters from bar_changes
     where overwriters is not null and id > $1 and ${epochMs('changed_at')} < $3
       and ($2 or removed > 0 or exists (select from bar_sources where id = any(overwriters) and undoes is not null))`,
    [
      entries.reduce((least, { seen }) => Math.min(least, seen ?? 0), Number.MAX_SAFE_INTEGER),
      countsOverwrites,
      before,
    ],
  );
  const bySeries = groupBy(rows, seriesId);
  return new Map(
    entries.map((entry) => {
      const { seen, run, source_id: own, series } = entry;
      // Before history, nothing recorded an overwrite.
      const found = new Set(
        seen === DISTRUSTED || (seen === null && countsOverwrites) ? [UNKNOWN_AUTHOR] : [],
      );
      const [first, last] = [entry.first_ts?.getTime() ?? Infinity, entry.last_ts?.getTime() ?? -Infinity];
      for (const change of series?.flatMap((id) => bySeries.get(id) ?? []) ?? rows) {
        if (change.id <= (seen ?? 0) || change.first > last || change.last < first) continue;
        // Its own run's earlier files were stored before it was compared.
        for (const author of change.overwriters) if (change.run !== run || author > own!) found.add(author);
      }
      return [entry, found];
    }),
  );
}

/** For a prune: marks the entries that changes from before this instant have disturbed. */
export async function distrustDisturbed(client: Client, before: number): Promise<void> {
  const { rows } = await client.query<LedgerEntry>(
    `select ${COLUMNS.filter((name) => name !== 'continuation').join(', ')} from loaded_files`,
  );
  const entries = rows.map((entry) => ({ ...entry, seen: entry.seen ?? 0 }));
  const disturbed = [...(await findDisturbers(client, entries, true, before))].flatMap(([entry, authors]) =>
    authors.size > 0 ? entry : [],
  );
  await client.query(
    `update loaded_files set seen = ${DISTRUSTED} where (source, options_hash) in (select * from unnest($1::text[], $2::text[]))`,
    columnsOf(disturbed, 'source', 'options_hash'),
  );
}
