import type { Run } from '../../runtime/run.js';
import type { FeedRunCounts } from '../../runtime/summaries.js';
import type { JobData, TakenJob } from '../../store/queue/job-queue.js';

/** How a worker does the jobs of one queue. */
export interface JobKind<Data extends JobData = JobData> {
  /** How many it can have under way. */
  readonly capacity: number;
  /** Reports to `run`, whose exit code decides whether the job is done, has failed or is tried again. */
  work(run: Run<FeedRunCounts>, job: TakenJob<Data>): Promise<void>;
}

/** Sends a job back to the queue, at no cost in retries. */
export class HandBack extends Error {
  constructor(
    message: string,
    readonly notBefore?: Date,
  ) {
    super(message);
  }
}

/** Fails a job for good, because of the vendor with this name and not of its data. */
export class GiveUp extends Error {
  constructor(
    readonly vendor: string,
    message: string,
  ) {
    super(message);
  }
}

/** This worker can do no job of the vendor with this name, though another may. */
export class Unfit extends HandBack {
  constructor(
    readonly vendor: string,
    message: string,
  ) {
    super(message);
  }
}
