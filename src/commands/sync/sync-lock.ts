import { timeText } from '../../market/time.js';
import { ServiceError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { Database } from '../../store/postgres/connection.js';
import { holdLock, type LockKey } from '../../store/postgres/run-locks.js';
import { liveRun } from '../../store/runs/runs.js';

/** "bhsy" in ASCII. */
const SYNC_LOCK: LockKey = [0x62687379, 0];

/**
 * Makes this the database's only sync until the run ends, or throws a ServiceError (exit 3). Call it before any
 * paid request and after recordRun, so that a refused sync is on record too. A dry run needs no lock.
 */
export async function holdSyncLock(run: Run, database: Database): Promise<void> {
  const onRival = (): void =>
    run.warn({
      source: 'database',
      message:
        'The connection was lost, and another session now has the sync lock. Carrying on is safe for the ' +
        'data, but a second sync may pay for the same calls.',
    });
  if (await holdLock(run, database, SYNC_LOCK, onRival)) return;
  throw new ServiceError(
    `Another sync is already running on this database${await describeRival(database)}, so this one ` +
      'fetched nothing. Let it finish; barhaul status shows when it has.',
  );
}

async function describeRival(database: Database): Promise<string> {
  const rival = await liveRun(database, 'sync');
  if (!rival || rival.pid === process.pid) return '';
  return ` (process ${rival.pid} on ${rival.host}, since ${timeText(rival.startedAt)})`;
}
