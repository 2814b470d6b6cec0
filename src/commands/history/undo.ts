import { sep } from 'node:path';
import { timeText } from '../../market/time.js';
import { describeUndone, undoSources } from '../../pipeline/history/undo-sources.js';
import { sourceName } from '../../pipeline/history/write-options.js';
import { ServiceError, UsageError } from '../../runtime/errors.js';
import { distinct } from '../../runtime/lists.js';
import { type Run, SELF } from '../../runtime/run.js';
import { counted, someOf } from '../../runtime/text.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import { countUnfinishedJobs, noSuchRun, readHorizon } from '../../store/history/history-queries.js';
import { type Source, sourcesOfRun } from '../../store/history/sources.js';
import { openDatabase } from '../../pipeline/database/open-database.js';
import type { Database } from '../../store/postgres/connection.js';
import { recordRun } from '../../pipeline/database/record-run.js';
import { findRun } from '../../store/runs/runs.js';

export interface UndoFlags {
  source?: string[];
  dryRun?: boolean;
  force?: boolean;
  workers?: number;
}

export async function undo(
  run: Run<object>,
  id: number,
  { source: paths, dryRun = false, force, workers }: UndoFlags,
): Promise<void> {
  const rows = { removed: 0, restored: 0, kept: 0 };
  run.summarise({ undone: id, dryRun, rows });
  const database = await openDatabase(run, { dryRun });
  const all = await undoableSources(database, id);
  const sources = paths ? distinct(paths.flatMap((path) => sourcesAt(all, path, id))) : all;
  const jobs = await countUnfinishedJobs(database, id);
  if (jobs > 0)
    run.warn({
      source: SELF,
      message: `Run ${id} has ${counted(jobs, 'queued job')} that workers have not finished. Undo it again once barhaul status shows none.`,
    });
  if (sources.length === 0) return run.print(`Run ${id} changed no bars.`);
  const own = dryRun ? undefined : await recordRun(run, database, 'undo');
  await undoSources(run, { database, pool: new WorkerPool(run, { workers }) }, sources, {
    name: `undo ${id}`,
    run: own,
    force,
    rows,
  });
  run.print(
    `${dryRun ? 'Dry run, nothing was written. Undoing' : 'Undid'} run ${id}: ${describeUndone(rows)}.`,
  );
  if (sources.some(({ name }) => /^kafka:/i.test(name)))
    run.info('Its consumer group keeps its place. To read those messages again, give a new --group.');
}

async function undoableSources(database: Database, id: number): Promise<Source[]> {
  const [record, sources, { since, firstRun }] = [
    await findRun(database, id),
    await sourcesOfRun(database, id),
    await readHorizon(database),
  ];
  if (!record && sources.length === 0) throw noSuchRun(id);
  if (id < firstRun)
    throw new UsageError(
      `Run ${id} came before this database had a history, so nothing says which bars it stored. Delete or correct them with SQL, or load the right file with --on-conflict update.`,
    );
  if (
    sources.some(({ isPruned }) => isPruned) ||
    (record && record.startedAt.getTime() + 1 < since && sources.length === 0)
  )
    throw new UsageError(
      `The history from before ${timeText(new Date(since))} has been pruned, so run ${id} can no longer be taken back.`,
    );
  if (record?.state === 'running')
    throw new ServiceError(
      `Run ${id} is still going (process ${record.pid} on ${record.host}). Stop it, then undo it.`,
    );
  return sources;
}

/** A folder stands for the files in it. */
function sourcesAt(all: Source[], path: string, id: number): Source[] {
  const wanted = sourceName(path);
  const found = all.filter(
    ({ name }) => name === path || name === wanted || name.startsWith(wanted.replace(/[/\\]?$/, sep)),
  );
  if (found.length > 0) return found;
  throw new UsageError(
    `Run ${id} changed no bars from ${path}. ${all.length > 0 ? `Its sources are ${someOf(distinct(all.map(({ name }) => name)))}.` : 'It changed none at all.'}`,
  );
}
