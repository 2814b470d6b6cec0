import pLimit from 'p-limit';
import type { UndoCounts } from '../../market/changes/plan-undo.js';
import type { ChangeKey, Origin } from '../../market/changes/writes.js';
import { PIECE_ROWS } from '../../market/pieces.js';
import { addCounts, distinct, inBatches, sumOf } from '../../runtime/lists.js';
import { type Run, SELF } from '../../runtime/run.js';
import { counted, withCommas } from '../../runtime/text.js';
import type { WorkerPool } from '../../runtime/workers/pool.js';
import { withBars } from '../../store/bars/bar-store.js';
import { addAuthors, finishUndo, type Author } from '../../store/history/authors.js';
import { forgetLoads } from '../../store/history/ledger.js';
import { undoMoves } from '../../store/history/moved-rows.js';
import type { Database } from '../../store/postgres/connection.js';
import type undoSomeChanges from './undo-changes.task.js';

export interface UndoContext {
  database: Database;
  pool: WorkerPool;
}

export type UndoneRows = Omit<UndoCounts, 'edited'>;

interface UndoOptions {
  /** Of the undo, as an author. */
  name: string;
  /** The id of the run that undoes; none for a dry run. */
  run?: number;
  force?: boolean;
  /** Counted in place. */
  rows: UndoneRows;
}

/** Roughly a bar's size in a file, which is what the pool judges work by. */
const BYTES_A_BAR = 60;
/** A row of the history costs as much as this many bars. */
const ROW_COST = 32;

/** Takes back what these authors did. Each step commits by itself, and what is undone already is passed over. */
export async function undoAuthors(
  run: Run,
  { database, pool }: UndoContext,
  authors: Author[],
  { name, force, rows, ...options }: UndoOptions,
): Promise<void> {
  const ids = distinct(authors.map(({ id }) => id));
  let origin: Origin | undefined;
  if (options.run) {
    origin = {
      run: options.run,
      author: (await addAuthors(database, options.run, [{ name, options: { force }, undoes: ids }]))[0],
    };
    await forgetLoads(database, ids);
  }
  const changes = await withBars(database, ({ bars }) => bars.changesBy(authors));
  const total = sumOf(changes, ({ count }) => count);
  pool.expect(total * BYTES_A_BAR);
  const steps = inBatches(changes.reverse(), ({ count }) => count + ROW_COST, PIECE_ROWS);
  const request = { url: database.url, targets: new Set(ids), force, origin };
  const counts = { edited: 0, done: 0 };
  const step = async (own: ChangeKey[]): Promise<void> => {
    const undone = await pool.run<typeof undoSomeChanges>('undo-changes', { ...request, changes: own });
    addCounts(rows, undone);
    addCounts(counts, { edited: undone.edited, done: sumOf(own, ({ count }) => count) });
    run.progress({
      text: `Undone ${counted(counts.done, 'bar')}`,
      rows: counts.done,
      share: counts.done / total,
    });
  };
  const limit = pLimit(pool.size);
  await limit.map(steps, step).finally(() => limit.clearQueue());
  if (origin) {
    const moved = await database.transaction((client) => undoMoves(client, ids, origin.author));
    if (moved > 0) run.print(`Moved ${counted(moved, 'row')} of other tables back.`);
    await finishUndo(database, origin.author);
  }
  const { edited } = counts;
  if (edited > 0)
    run.warn({
      source: SELF,
      message: `Kept ${counted(edited, 'bar')} edited with SQL since, or stored next to several such. barhaul undo --force takes those back too.`,
    });
  if (rows.kept > edited)
    run.warn({
      source: SELF,
      message: `Kept ${counted(rows.kept - edited, 'bar')} that a later run has overwritten, removed or renamed. To take those back, undo that run first; barhaul history lists the runs.`,
    });
}

export function describeUndone({ removed, restored, kept }: UndoneRows): string {
  return `${counted(removed, 'bar')} removed, ${withCommas(restored)} restored, ${withCommas(kept)} kept`;
}
