import { isoDay } from '../../market/time.js';
import type { Run } from '../../runtime/run.js';
import { counted, listCounts, withCommas } from '../../runtime/text.js';
import { BEGINNING } from '../../sources/eodhd/dates.js';
import type { Feed, FeedUnit } from '../../sources/eodhd/feeds/feed.js';
import { failIfTooManyRejected, type RejectedLimit } from '../../sources/files/read/report-reading.js';
import { describeConflicts, placeConflict } from '../counts/conflicts.js';
import { BAR_FATES, countFates, type RowCounts, rowCountsOf } from '../counts/row-counts.js';
import type { UnitResult } from './fetch-feed.task.js';
import { reportFailure } from './report-failure.js';
import type { FeedJob } from './run-feed-jobs.js';

/** Symbols, by what became of them. `due` is for a dry run. */
export type FeedCounts = Record<'fetched' | 'current' | 'unknown' | 'failed' | 'skipped' | 'due', number>;

export interface ReportOptions {
  /** Whether a reply that gives only part of a range is an error, rather than a warning. */
  wantsAll?: boolean;
  maxRejected?: RejectedLimit;
}

const REMARKS = {
  rejected: (count: number) => `Rejected ${counted(count, 'row')} from EODHD; rejected_rows has them.`,
  conflicting: describeConflicts,
  highBelowLow: (count: number) =>
    `Found ${counted(count, 'bar')} with the high below the low, loaded as sent. barhaul validate lists them.`,
};

/** Counts what the feeds do, in place in the run's summary, and tells the user. */
export class FeedReport {
  readonly feeds: Record<string, FeedCounts> = {};
  readonly rows: RowCounts;
  private readonly incomplete = new Set<FeedJob>();
  private readonly barsOf = new Map<FeedJob, { read: number; rejected: number }>();
  /** One warning of each kind, as 500 members could have one each every night. */
  private readonly remarks = new Map<keyof typeof REMARKS, { first: string; count: number }>();
  private jobs = { done: 0, all: 0 };

  constructor(
    private readonly run: Run,
    feeds: Feed[],
    private readonly options: ReportOptions = {},
  ) {
    for (const { name } of feeds)
      this.feeds[name] = { fetched: 0, current: 0, unknown: 0, failed: 0, skipped: 0, due: 0 };
    run.summary.feeds = this.feeds;
    this.rows = rowCountsOf(run);
  }

  count({ name }: Feed, fate: keyof FeedCounts): void {
    this.feeds[name][fate]++;
  }

  start(all: number): void {
    this.jobs = { done: 0, all };
  }

  advance(): void {
    const [done, all] = [++this.jobs.done, this.jobs.all];
    this.run.progress({
      text: `${withCommas(done)} of ${counted(all, 'fetch', 'fetches')}`,
      share: done / all,
    });
  }

  stored(job: FeedJob, { span }: FeedUnit, result: UnitResult): void {
    const { feed, symbol: source } = job;
    const { problem, warning, rejected, covers } = result;
    if (warning) this.run.warn({ source, message: warning });
    if (problem) {
      const range =
        span && span.start > BEGINNING ? ` from ${isoDay(span.start)} to ${isoDay(span.end - 1)}` : '';
      const message = `${feed.name}${range}: ${problem} What is missing is not recorded as done.`;
      if (covers && !this.options.wantsAll) this.run.warn({ source, message });
      else {
        this.run.fail({ source, message });
        this.incomplete.add(job);
      }
    }
    this.remark('rejected', rejected.odd, `${nameOf(job)}: ${rejected.reason}`);
    if (feed.givesBars) this.countBars(job, result);
  }

  finished(job: FeedJob): void {
    const [bars, { maxRejected }] = [this.barsOf.get(job), this.options];
    const isTooBad = bars && maxRejected && failIfTooManyRejected(this.run, job.symbol, bars, maxRejected);
    this.count(job.feed, isTooBad || this.incomplete.has(job) ? 'failed' : 'fetched');
  }

  failed({ feed, symbol }: FeedJob, error: unknown): void {
    this.count(feed, reportFailure(this.run, symbol, error, `${feed.name}: `));
  }

  end(): void {
    for (const [kind, { first, count }] of this.remarks)
      this.run.warn({
        source: 'EODHD',
        message:
          kind === 'conflicting'
            ? REMARKS[kind](count, first)
            : `${REMARKS[kind](count)} The first is in ${first}.`,
      });
  }

  /** Such as "daily:       498 fetched, 2 unknown". */
  lines(): string[] {
    return Object.entries(this.feeds).map(
      ([name, counts]) => `${name}:`.padEnd(13) + (listCounts(counts) || 'no symbols'),
    );
  }

  private countBars(job: FeedJob, { bars, rejected }: UnitResult): void {
    const read = BAR_FATES.reduce((sum, fate) => sum + (bars?.[fate] ?? 0), rejected.all);
    countFates(this.rows, { ...bars, rejected: rejected.all });
    const before = this.barsOf.get(job) ?? { read: 0, rejected: 0 };
    this.barsOf.set(job, { read: before.read + read, rejected: before.rejected + rejected.odd });
    if (!bars) return;

    if (bars.firstConflict) this.remark('conflicting', bars.conflicting, placeConflict(bars.firstConflict));
    this.remark('highBelowLow', bars.highBelowLow, nameOf(job));
  }

  private remark(kind: keyof typeof REMARKS, count: number, first: string): void {
    if (count === 0) return;

    const earlier = this.remarks.get(kind) ?? { first, count: 0 };
    this.remarks.set(kind, { ...earlier, count: earlier.count + count });
  }
}

function nameOf({ feed, symbol }: FeedJob): string {
  return `${feed.name} of ${symbol}`;
}
