import type { Database } from '../postgres/connection.js';
import { storableText } from '../runs/run-end.js';

/** What a run is about to write from. */
export interface NewAuthor {
  name: string;
  /** The flags that shape its bars. */
  options: object;
  contentHash?: string;
  headHash?: string;
  /** For an undo: the authors that it takes back. */
  undoes?: number[];
}

export interface Author extends NewAuthor {
  id: number;
  run: number;
  options: Record<string, unknown>;
  /** Whether some of its history may have been pruned. */
  isPruned: boolean;
}

const AUTHORS = `select id, run, name, options, content_hash as "contentHash", head_hash as "headHash",
  created_at < (select since from bar_history) as "isPruned" from bar_sources`;

/** Their ids ascend in this order. */
export async function addAuthors(database: Database, run: number, authors: NewAuthor[]): Promise<number[]> {
  if (authors.length === 0) return [];
  const rows = await database.query<{ id: number }>(
    `insert into bar_sources (run, name, options, content_hash, head_hash, undoes)
     select $1, name, options, "contentHash", "headHash", undoes
     from rows from (json_to_recordset($2) as (name text, options jsonb, "contentHash" text, "headHash" text, undoes integer[]))
       with ordinality fresh (name, options, "contentHash", "headHash", undoes, n)
     order by n returning id`,
    [
      run,
      JSON.stringify(authors, (_, value: unknown) =>
        typeof value === 'string' ? storableText(value, Infinity) : value,
      ),
    ],
  );
  return rows.map(({ id }) => id).sort((a, b) => a - b);
}

/** Forgets those of these authors that changed no bar. */
export async function dropIdleAuthors(database: Database, run: number, ids: number[]): Promise<void> {
  if (ids.length === 0) return;
  await database.query(
    `delete from bar_sources where id = any($2)
       and not id <@ (select coalesce(range_agg(ids), '{}') from bar_changes, unnest(sources) ids where run = $1)`,
    [run, ids],
  );
}

export function authorsOfRun(database: Database, run: number): Promise<Author[]> {
  return database.query(`${AUTHORS} where run = $1 order by id`, [run]);
}

export async function authorsById(database: Database, ids: number[]): Promise<Map<number, Author>> {
  const rows = await database.query<Author>(`${AUTHORS} where id = any($1)`, [ids]);
  return new Map(rows.map((row) => [row.id, row]));
}

/** The loads that may still have bars stored, of files with one of these names or beginnings. Oldest first. */
export async function findEarlierLoads(
  database: Database,
  names: string[],
  headHashes: string[],
): Promise<Author[]> {
  const found = await database.query<Author>(
    `${AUTHORS} where (name = any($1) or head_hash = any($2)) and content_hash is not null order by id`,
    [names.map((name) => storableText(name, Infinity)), headHashes],
  );
  if (found.length === 0) return found;
  // An undo that kept some bars, found them gone or was itself undone leaves the question open.
  const eventsOf = (ids: string): string =>
    `(select coalesce(sum(inserted + updated + removed), 0) from bar_changes
      where run = any(array(select run from bar_sources where id = any(${ids})))
        and sources && (select range_agg(int4range(each, each, '[]')) from unnest(${ids}) each))`;
  const undos = await database.query<{ undoes: number[] }>(
    `select undoes from bar_sources undo
     where is_finished and undoes && $1 and not exists (select from bar_sources where id > undo.id and undo.id = any(undoes))
       and ${eventsOf('array[undo.id]')} >= ${eventsOf('undo.undoes')}`,
    [found.map(({ id }) => id)],
  );
  const undone = new Set(undos.flatMap(({ undoes }) => undoes));
  return found.filter(({ id }) => !undone.has(id));
}

export async function finishUndo(database: Database, author: number): Promise<void> {
  await database.query('update bar_sources set is_finished = true where id = $1', [author]);
}
