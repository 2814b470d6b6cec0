import { abortable } from '../../runtime/abortable.js';
import { messageOf } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { Database } from '../postgres/connection.js';
import { SessionLock } from '../postgres/session-lock.js';
import { endOf } from './run-end.js';
import { endRun, insertRun, lockOfRun, newRunId } from './runs.js';

/** A run that has lost its database for good, or was told to stop, must not linger over its own record. */
const LONGEST_ENDING_MS = 8000;

const recordings = new WeakMap<Run, Promise<void>>();

/** Records the run's start now and its outcome when it ends; once, however often it is called. Not for dry runs. */
export function recordRun(run: Run, database: Database, command: string): Promise<void> {
  if (!recordings.has(run)) recordings.set(run, record(run, database, command));
  return recordings.get(run)!;
}

async function record(run: Run, database: Database, command: string): Promise<void> {
  const id = await newRunId(database);
  // The lock comes before the row and goes after its end, so a live run never looks killed.
  const signOfLife = new SessionLock(database.url, lockOfRun(id));
  run.defer(() => signOfLife.release());
  await signOfLife.take(run.signal);
  await insertRun(database, id, command);
  run.defer(async () => {
    const deadline = AbortSignal.timeout(LONGEST_ENDING_MS);
    try {
      await abortable(endRun(database.until(deadline), id, endOf(run)), deadline);
    } catch (error) {
      const cause = deadline.aborted ? 'the database did not answer' : messageOf(error);
      run.warn({
        source: 'database',
        message: `Could not record the end of this run (${cause}), so barhaul status will show it as killed.`,
      });
    }
  });
}
