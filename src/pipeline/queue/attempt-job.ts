import { EXIT, exitCodeOf, messageOf } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { FeedRunCounts } from '../../runtime/summaries.js';
import type { TakenJob, Verdict } from '../../store/queue/job-queue.js';
import { GiveUp, HandBack, type JobKind } from './job-kind.js';

/** Does a job, and judges how it went: bad data fails at once, and an outage is tried again. */
export async function attemptJob(
  run: Run<FeedRunCounts>,
  kind: JobKind,
  job: TakenJob,
): Promise<{ verdict: Verdict; handBack?: HandBack }> {
  try {
    await kind.work(run, job);
  } catch (error) {
    if (run.signal.aborted) return { verdict: 'return' };
    if (error instanceof HandBack) return { verdict: 'return', handBack: error };
    if (error instanceof GiveUp) {
      run.fail({ source: error.vendor, message: error.message }, EXIT.couldNotRun);
      return { verdict: 'failed' };
    }
    run.fail({ source: job.data.source, message: messageOf(error) }, exitCodeOf(error));
  }
  if (run.exitCode === EXIT.done) return { verdict: 'done' };
  return { verdict: run.exitCode === EXIT.couldNotRun ? 'retry' : 'failed' };
}
