import { sep } from 'node:path';
import { timeText } from '../../market/time.js';
import { openDatabase } from '../../pipeline/database/open-database.js';
import { recordRun } from '../../pipeline/database/record-run.js';
import { describeUndone, undoAuthors } from '../../pipeline/history/undo-authors.js';
import { authorName } from '../../pipeline/history/write-options.js';
import { ServiceError, UsageError } from '../../runtime/errors.js';
import { distinct } from '../../runtime/lists.js';
import { type Run, SELF } from '../../runtime/run.js';
import { counted, someOf } from '../../runtime/text.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import { type Author, authorsOfRun } from '../../store/history/authors.js';
import { countUnfinishedJobs, noSuchRun, readHorizon } from '../../store/history/history-queries.js';
import type { Database } from '../../store/postgres/connection.js';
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
  const all = await undoableAuthors(database, id);
  const authors = paths ? distinct(paths.flatMap((path) => authorsAt(all, path, id))) : all;
  const jobs = await countUnfinishedJobs(database, id);
  if (jobs > 0)
    run.warn({
      source: SELF,
      message: `Run ${id} has ${counted(jobs, 'queued job')} that workers have not finished. Undo it again once barhaul status shows none.`,
    });
  if (authors.length === 0) return run.print(`Run ${id} changed no bars.`);
  const own = dryRun ? undefined : await recordRun(run, database, 'undo');
  await undoAuthors(run, { database, pool: new WorkerPool(run, { workers }) }, authors, {
    name: `undo ${id}`,
    run: own,
    force,
    rows,
  });
  run.print(
    `${dryRun ? 'Dry run, nothing was written. Undoing' : 'Undid'} run ${id}: ${describeUndone(rows)}.`,
  );
  if (authors.some(({ name }) => /^kafka:/i.test(name)))
    run.info('Its consumer group keeps its place. To read those messages again, give a new --group.');
}

async function undoableAuthors(database: Database, id: number): Promise<Author[]> {
  const [record, authors, { since, firstRun }] = [
    await findRun(database, id),
    await authorsOfRun(database, id),
    await readHorizon(database),
  ];
  if (!record && authors.length === 0) throw noSuchRun(id);
  if (id < firstRun)
    throw new UsageError(
      `Run ${id} came before this database had a history, so nothing says which bars it stored. Delete or correct them with SQL, or load the right file with --on-conflict update.`,
    );
  if (
    authors.some(({ isPruned }) => isPruned) ||
    (record && record.startedAt.getTime() + 1 < since && authors.length === 0)
  )
    throw new UsageError(
      `The history from before ${timeText(new Date(since))} has been pruned, so run ${id} can no longer be taken back.`,
    );
  if (record?.state === 'running')
    throw new ServiceError(
      `Run ${id} is still going (process ${record.pid} on ${record.host}). Stop it, then undo it.`,
    );
  return authors;
}

/** A folder stands for the files in it. */
function authorsAt(all: Author[], path: string, id: number): Author[] {
  const wanted = authorName(path);
  const found = all.filter(
    ({ name }) => name === path || name === wanted || name.startsWith(wanted.replace(/[/\\]?$/, sep)),
  );
  if (found.length > 0) return found;
  throw new UsageError(
    `Run ${id} changed no bars from ${path}. ${all.length > 0 ? `Its sources are ${someOf(distinct(all.map(({ name }) => name)))}.` : 'It changed none at all.'}`,
  );
}
