import { type AsOf, timeText } from '../../market/time.js';
import { UsageError } from '../../runtime/errors.js';
import { distinct } from '../../runtime/lists.js';
import type { Client, Database } from '../postgres/connection.js';
import { epochMs, instantOf } from '../postgres/sql-text.js';
import { JOBS } from '../queue/hold.js';
import { queueAccess } from '../queue/job-queries.js';
import { distrustDisturbed } from './ledger.js';

/** A run that changed bars. */
export interface Load {
  id: number;
  /** Null if its row in `runs` has been deleted. */
  command: string | null;
  at: Date;
  sources: string[];
  /** Those of its last source. */
  options: Record<string, unknown>;
  inserted: number;
  updated: number;
  removed: number;
  /** The first few, and how many there are. */
  symbols: string[];
  symbolCount: number;
  /** The last undo of it, or of some of its sources, that has not been undone itself. */
  undoneBy: number | null;
}

/** Newest first. With symbols, only what the runs did to those. */
export async function listLoads(
  database: Database,
  { symbols, limit }: { symbols?: string[]; limit: number },
): Promise<Load[]> {
  const isWanted = '($1::text[] is null or symbol = any($1))';
  const loads = await database.query<Load & { ids: number[] | null }>(
    `select run as id, command, at, inserted, updated, removed, symbols[:5], cardinality(symbols) as "symbolCount",
       names as sources, options, ids
     from (
       select run, max(changed_at) as at, sum(inserted) as inserted, sum(updated) as updated, sum(removed) as removed,
         array_agg(distinct symbol) as symbols
       from bar_changes
       where run in (select distinct run from bar_changes where ${isWanted} order by run desc limit $2) and ${isWanted}
       group by run
     ) loads
     cross join lateral (
       select coalesce(array_agg(name order by id), '{}') as names, array_agg(id) as ids, (array_agg(options order by id desc))[1] as options
       from bar_sources
       where run = loads.run
         and id <@ (select range_agg(ids) from bar_changes, unnest(sources) ids where run = loads.run and ${isWanted})
     ) used
     left join runs on runs.id = run
     order by run desc`,
    [symbols, limit],
  );
  const undone = await database.transaction((client) =>
    findUndone(client, 'is_finished and exists (select from bar_changes where run = undo.run)'),
  );
  return loads.map(({ ids, ...load }) => ({
    ...load,
    // Each job of a queued run records its feed anew.
    sources: distinct(load.sources),
    undoneBy: (ids ?? []).reduce((last, id) => Math.max(last, undone.get(id) ?? 0), 0) || null,
  }));
}

/** The authors that stand undone, each with the run that last did it. Only an `undo` that meets the SQL condition counts. */
export async function findUndone(client: Client, condition: string): Promise<Map<number, number>> {
  const { rows } = await client.query<{ id: number; run: number; undoes: number[] }>(
    `select id, run, undoes from bar_sources undo where undoes is not null and ${condition} order by id desc`,
  );
  const undone = new Map<number, number>();
  for (const { id, run, undoes } of rows)
    if (!undone.has(id)) for (const each of undoes) if (!undone.has(each)) undone.set(each, run);
  return undone;
}

export interface Horizon {
  /** In milliseconds. What happened before is not known. */
  since: number;
  /** Earlier runs have no history. */
  firstRun: number;
}

export async function readHorizon(database: Database): Promise<Horizon> {
  const sql = `select date_part('epoch', since) * 1000 as since, first_run as "firstRun" from bar_history`;
  return (await database.query<Horizon>(sql))[0];
}

/** The instant that `--as-of` means: a run's id, or an instant already. */
export async function resolveAsOf(database: Database, asOf: AsOf): Promise<number> {
  const { since } = await readHorizon(database);
  let instant = 'time' in asOf ? asOf.time : undefined;
  if ('run' in asOf) {
    // The workers of a queued run write after it has ended, and a killed run has no end.
    const [{ time }] = await database.query<{ time: number | null }>(
      `select ${epochMs(`greatest((select max(changed_at) from bar_changes where run = $1), (select coalesce(ended_at, started_at) from runs where id = $1))`)} as time`,
      [asOf.run],
    );
    if (time === null) throw noSuchRun(asOf.run);
    instant = time;
  }
  if (instant! < since) {
    throw new UsageError(
      `The history begins at ${timeText(new Date(since))}, so the bars before that are not known. Give --as-of a later run or time.`,
    );
  }
  return instant!;
}

export function noSuchRun(id: number): UsageError {
  return new UsageError(`There is no run ${id}. barhaul history lists those that changed bars.`);
}

/** Forgets the changes from before an instant, and counts them. The bars stay. */
export function pruneHistory(database: Database, before: number): Promise<{ changes: number; runs: number }> {
  return database.transaction(async (client) => {
    await client.query('lock table bar_history in exclusive mode');
    await distrustDisturbed(client, before);
    const cut = `least(${instantOf('$1::float8')}, now())`;
    const { rows } = await client.query<{ changes: number; runs: number }>(
      `with gone as (delete from bar_changes where changed_at < ${cut} returning run)
       select count(*) as changes, count(distinct run) as runs from gone`,
      [before],
    );
    await client.query(
      `with gone as (
         delete from bar_sources old
         where created_at < ${cut} and not exists (select from bar_changes where run = old.run)
           and not exists (select from runs where id = old.run and ended_at is null )
         returning id)
       delete from moved_rows where source in (select id from gone)`,
      [before],
    );
    await client.query(`update bar_history set since = greatest(since, ${cut})`, [before]);
    return rows[0];
  });
}

/** Of the jobs that this run queued. */
export async function countUnfinishedJobs(database: Database, run: number): Promise<number> {
  if ((await queueAccess(database)) === 'no queue') return 0;
  const sql = `select count(*) from ${JOBS} where state < 'completed' and data->>'run' = $1`;
  return (await database.query<{ count: number }>(sql, [run]))[0].count;
}
