import { ServiceError } from '../../runtime/errors.js';
import { storedSymbols } from '../bars/bar-store.js';
import type { Database } from '../postgres/connection.js';
import { readableTables } from '../snapshot/fingerprint.js';

/** A rename, or the undo of one, that has moved some bars but not yet the splits, dividends and memberships. */
export interface HalfRename {
  from: string;
  to: string;
  /** The command that completes it. */
  command: string;
}

const NEEDED_TABLES = ['runs', 'bar_sources', 'bar_changes', 'moved_rows', 'splits', 'dividends'];

/** The last attempt at each rename, or to undo it, if it has not got to its last step. Its author is named as the command is. */
const UNFINISHED = `
  with renames as (
    select bar_sources.*, exit_code from runs join bar_sources on run = runs.id where command = 'rename'
  ), attempts as (
    select name as rename, id, run, name as command, false as "isUndo", exit_code = 0 as is_done from renames
    union all
    select renames.name, undo.id, undo.run, undo.name, true, undo.is_finished
    from renames join bar_sources undo on undo.undoes is not null and renames.id = any(undo.undoes)
  ), latest as (
    select distinct on (rename) *, split_part(rename, ' ', 2) as old, split_part(rename, ' ', 3) as new
    from attempts order by rename, id desc
  )
  select command, "from", "to",
    exists (select from splits where symbol = "from") or exists (select from dividends where symbol = "from") as "hasActions"
  from latest, lateral (select case when "isUndo" then new else old end, case when "isUndo" then old else new end) way ("from", "to")
  where is_done is not true and not exists (select from moved_rows where source = latest.id)
    and exists (select from bar_changes where run in (select run from attempts where rename = latest.rename))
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

export function describeHalfRename({ from, to, command }: HalfRename): string {
  return `${from} is only partly moved to ${to}: each bar is under one of the two, and splits, dividends and memberships move last. Wait for "barhaul ${command}" to end, or run it again if it was stopped.`;
}

/** For a reader that puts bars together with their splits or dividends. */
export async function refuseHalfRenamed(database: Database, symbols: string[]): Promise<void> {
  const [first] = await halfRenames(database, symbols);
  if (first) throw new ServiceError(describeHalfRename(first));
}
