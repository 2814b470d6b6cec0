import type { FeedName } from '../../market/feeds.js';
import { entryOf, lastOfEach } from '../../runtime/lists.js';
import { hasEverAnswered } from '../../store/feeds/feed-fetches.js';
import type { Database } from '../../store/postgres/connection.js';
import type { Forbidden } from '../calls/call-errors.js';
import type { FeedReport } from './feed-report.js';
import type { FeedJob } from './plan-jobs.js';

/** After this many refusals from a feed that has never given data, it is the plan that lacks it. */
const MOST_REFUSALS = 20;

/** Tells a refusal for one symbol from one for a whole feed, which read alike, by what the other symbols got. */
export class FeedRefusals {
  private readonly counts = new Map<FeedName, number>();
  private readonly held = new Map<FeedName, { job: FeedJob; error: Forbidden }[]>();

  private constructor(
    private readonly proven: Set<FeedName>,
    private readonly report: FeedReport,
  ) {}

  static async of(database: Database, jobs: FeedJob[], report: FeedReport): Promise<FeedRefusals> {
    const proven = new Set<FeedName>();
    for (const { vendor, feed } of lastOfEach(jobs, (job) => job.feed))
      if (await hasEverAnswered(database, vendor, feed)) proven.add(feed);
    return new FeedRefusals(proven, report);
  }

  endsFeed(feed: FeedName, refused: Forbidden): boolean {
    const count = (this.counts.get(feed) ?? 0) + 1;
    this.counts.set(feed, count);
    return (
      !this.proven.has(feed) && !this.servesOthers(feed) && (refused.isCertain || count >= MOST_REFUSALS)
    );
  }

  hold(job: FeedJob, error: Forbidden): void {
    entryOf(this.held, job.feed, () => []).push({ job, error });
  }

  /** Call it when all jobs have ended. */
  reportAll(): void {
    for (const [feed, refused] of this.held)
      for (const { job, error } of refused)
        this.report.failed(job, this.servesOthers(feed) ? error.ofOneSymbol() : refused[0].error);
  }

  /** Symbols that needed no call may have been served long ago, so they outweigh only a few refusals. */
  private servesOthers(feed: FeedName): boolean {
    const { fetched, current } = this.report.feeds[feed];
    return fetched > 0 || (current > 0 && (this.counts.get(feed) ?? 0) < MOST_REFUSALS);
  }
}
