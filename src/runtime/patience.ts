import { setTimeout as sleep } from 'node:timers/promises';
import { MINUTE_MS, parseDuration, SECOND_MS } from './durations.js';
import { ServiceError, UsageError } from './errors.js';
import { backOff, TransientError } from './retry.js';
import type { Run } from './run.js';

export type PatientRun = Pick<Run, 'signal' | 'settings' | 'info'>;

/** For a service that has never answered, and for flushing after a signal. */
const BRIEF_MS = 3 * SECOND_MS;
const DEFAULT_MS = 2 * MINUTE_MS;
const FIRST_WAIT_MS = 100;
const LONGEST_WAIT_MS = 2 * SECOND_MS;

/** Gives up promptly on a service that was never there, and waits for one that has been. */
export class Patience {
  private readonly limitMs: number;
  private hasAnswered = false;

  /** `setting` holds how long an outage may last. `remedy` is a sentence for the error. */
  constructor(
    private readonly run: PatientRun,
    setting: string,
    private readonly remedy: string,
  ) {
    const text = run.settings[setting];
    const limitMs = text === undefined ? DEFAULT_MS : parseDuration(text);
    if (limitMs === undefined) throw new UsageError(`${setting} must be a duration, such as 30s or 10m.`);
    this.limitMs = limitMs;
  }

  /** Repeats `attempt` while it throws a TransientError. */
  async with<T>(attempt: () => Promise<T>): Promise<T> {
    let since: number | undefined;
    for (let failures = 0; ; failures++) {
      const startedAt = performance.now();
      try {
        const result = await attempt();
        this.hasAnswered = true;
        return result;
      } catch (error) {
        if (!(error instanceof TransientError)) throw error;
        since ??= startedAt;
        const waitedMs = performance.now() - since;
        if (waitedMs >= (this.hasAnswered && !this.run.signal.aborted ? this.limitMs : BRIEF_MS))
          throw new ServiceError(`${error.message}. ${this.remedy}`, { cause: error });
        // A new topic takes a moment to get its leaders, which is not worth a line.
        if (this.hasAnswered && failures === 4) this.run.info(`${error.message}. Trying again.`);
        await sleep(Math.min(backOff(FIRST_WAIT_MS, failures), LONGEST_WAIT_MS));
      }
    }
  }
}
