import { timeText } from '../../market/time.js';
import { durationText } from '../../runtime/durations.js';
import { SELF } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import { MOST_LINES, tableLines } from '../../runtime/text-table.js';
import { lastFinishedSync, lastRuns, type RecordedRun } from '../../store/runs/runs.js';
import { runsEndedSince } from '../../store/status-queries.js';
import { isTooOld, type StatusSection } from './section.js';

const LONGEST_NOTE = 90;

export const runsSection: StatusSection<RecordedRun[]> = {
  async gather(database) {
    const runs = await lastRuns(database, MOST_LINES);
    // Locks are no part of a snapshot, so a run that has ended since has neither its lock nor its end.
    const unended = runs.filter(({ state }) => state === 'killed').map(({ id }) => id);
    const ended = unended.length > 0 ? await runsEndedSince(database, unended) : [];
    return runs.map((run) => (ended.includes(run.id) ? { ...run, state: 'running' } : run));
  },
  describe: (runs) => [
    runs.length > 0 ? 'Last runs' : 'No run is recorded.',
    ...tableLines(
      ['started', 'command', 'state', 'exit', 'took', 'problems'],
      runs.map((run) => [
        timeText(run.startedAt),
        run.command,
        run.state,
        run.exitCode ?? '',
        run.endedAt ? durationText(run.endedAt.getTime() - run.startedAt.getTime()) : '',
        problemsText(run),
      ]),
    ),
  ],
};

/** Null for a database that is only ever loaded by backfill, and so owes no sync. */
export const lastSyncSection: StatusSection<{ endedAt: Date | null; stale: boolean } | null> = {
  async gather(database, scope) {
    const sync = await lastFinishedSync(database);
    return sync ? { ...sync, stale: isTooOld(sync.endedAt, scope) } : null;
  },
  describe: (sync, { now }) => (sync ? [syncText(sync.endedAt, now)] : []),
  problems: (sync, { now }) =>
    sync?.stale
      ? [{ source: 'sync', message: `${syncText(sync.endedAt, now)} Check its schedule and the last runs.` }]
      : [],
};

function syncText(endedAt: Date | null, now: number): string {
  if (!endedAt) return 'No sync has finished yet.';
  return `The last sync to finish did so ${durationText(now - endedAt.getTime())} ago, at ${timeText(endedAt)}.`;
}

function problemsText({ errors, errorCount, warningCount }: RecordedRun): string {
  if (!errors?.length) return warningCount ? counted(warningCount, 'warning') : '';
  const { source, message } = errors[0];
  const note = `${counted(errorCount!, 'error')}: ${source === SELF ? '' : `${source}: `}${message}`;
  return note.length > LONGEST_NOTE ? `${note.slice(0, LONGEST_NOTE)}...` : note;
}
