import { ServiceError } from '../../runtime/errors.js';
import { shellWord } from '../../runtime/text.js';
import { storedSymbols } from '../bars/bar-store.js';
import type { Database } from '../postgres/connection.js';
import { readableTables } from '../snapshot/fingerprint.js';

/** A rename, or the undo of one, that has moved some bars but not yet the splits, dividends and memberships. */
export interface HalfRename {
  from: string;
  to: string;
  /** If it is being undone, the command that does so. */
  undo: string | null;
}

const NEEDED_TABLES = ['runs', 'bar_sources', 'bar_changes', 'moved_rows', 'splits', 'dividends'];

/** The last attempt at each rename, or to undo it, if it has not got to its last step. Authors are named as their commands are. */
const UNFINISHED = `
  with renames as (
    select bar_sources.*, exit_code, (select symbol from bar_changes where run = runs.id and removed > 0 limit 1) as emptied
    from runs join bar_sources on run = runs.id where command = 'rename'
  ), attempts as (
    select name as rename, id, emptied, null as undo, exit_code = 0 as is_done from renames
    union all
    select renames.name, undo.id, emptied, undo.name, undo.is_finished
    from renames join bar_sources undo on undo.undoes is not null and renames.id = any(undo.undoes)
  ), latest as (
    select distinct on (rename) *, max(emptied) over (partition by rename) as old
    from attempts order by rename, id desc
  )
  select undo, "from", "to",
    exists (select from splits where symbol = "from") or exists (select from dividends where symbol = "from") as "hasActions"
  from latest, substr(rename, length('rename ' || old) + 2) new,
    lateral (select case when undo is null then old else new end, case when undo is null then new else old end) way ("from", "to")
  where is_done is not true and not exists (select from moved_rows where source = latest.id) and old is not null
  order by id`;

/** Of these symbols, under either name, or of all. */
export async function halfRenames(database: Database, symbols?: string[]): Promise<HalfRename[]> {
  if ((await readableTables(database, NEEDED_TABLES)).length < NEEDED_TABLES.length) return [];
  const unfinished = (await database.query<HalfRename & { hasActions: boolean }>(UNFINISHED)).filter(
    ({ from, to }) => !symbols || symbols.includes(from) || symbols.includes(to),
  );
  if (unfinished.length === 0) return [];
  const withBars = await storedSymbols(
    database,
    unfinished.map(({ from }) => from),
  );
  return unfinished.filter(({ from, hasActions }) => hasActions || withBars.includes(from));
}

export function describeHalfRename({ from, to, undo }: HalfRename): string {
  const command = undo ?? `rename ${shellWord(from)} ${shellWord(to)}`;
  return `${from} is only partly moved to ${to}: each bar is under one of the two, and splits, dividends and memberships move last. Wait for "barhaul ${command}" to end, or run it again if it was stopped.`;
}

/** For a reader that puts bars together with their splits or dividends. */
export async function refuseHalfRenamed(database: Database, symbols: string[]): Promise<void> {
  const [first] = await halfRenames(database, symbols);
  if (first) throw new ServiceError(describeHalfRename(first));
}
