import { setTimeout as sleep } from 'node:timers/promises';
import type { Run } from '../../runtime/run.js';
import { isLostConnection } from '../../store/postgres/server-errors.js';

/** Repeats a step for as long as the database is away. Each try has itself waited about half a minute. */
export async function outlastOutage<T>(run: Pick<Run, 'info'>, step: () => Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof Error && isLostConnection(error.cause))) throw error;
      run.info('The database does not answer. Still trying.');
    }
  }
}

/** Ends early, and quietly, on an abort. */
export function rest(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => undefined);
}
