import { BEGINNING, type FeedName, givesBars } from '../../market/feeds.js';
import { describeHighBelowLow } from '../../market/layer-bars.js';
import { isoDay } from '../../market/time.js';
import { addCounts } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import type { FeedCounts, FeedRunCounts, LoadedRows } from '../../runtime/summaries.js';
import { counted, listCounts, withCommas } from '../../runtime/text.js';
import type { Vendor } from '../../sources/feeds/vendor.js';
import type { RowTotals } from '../../sources/files/read/readings.js';
import { failIfTooManyRejected, type RejectedLimit } from '../../sources/files/read/report-reading.js';
import { reportFailure } from '../calls/report-failure.js';
import { describeConflicts, placeConflict } from '../counts/conflicts.js';
import { BAR_FATES, countFates, rowCountsOf } from '../counts/row-counts.js';
import type { UnitResult } from '../replies/store-reply.js';
import type { FeedUnit } from '../replies/unit.js';
import type { FeedJob } from './plan-jobs.js';

export interface ReportOptions {
  /** Whether it is an error to get only part of a range, or nothing of an unknown symbol. */
  wantsAll?: boolean;
  maxRejected?: RejectedLimit;
}

const REMARKS = {
  rejected: (count: number) => `Rejected ${counted(count, 'row')}; rejected_rows has them.`,
  conflicting: describeConflicts,
  highBelowLow: describeHighBelowLow,
};

/** Counts what the feeds do, in place in the run's summary, and tells the user. */
export class FeedReport {
  readonly feeds: Record<string, FeedCounts> = {};
  readonly rows: LoadedRows;
  private readonly incomplete = new Set<FeedJob>();
  private readonly barsOf = new Map<FeedJob, Required<RowTotals>>();
  /** One warning of each kind, as 500 members could have one each every night. */
  private readonly remarks = new Map<keyof typeof REMARKS, { first: string; count: number }>();
  private jobs = { done: 0, all: 0 };

  constructor(
    private readonly run: Run<FeedRunCounts>,
    private readonly vendor: Vendor,
    feeds: FeedName[],
    private readonly options: ReportOptions = {},
  ) {
    for (const name of feeds)
      this.feeds[name] = { fetched: 0, current: 0, unknown: 0, failed: 0, skipped: 0, due: 0 };
    run.summary.feeds = this.feeds;
    this.rows = rowCountsOf(run);
  }

  count(name: FeedName, fate: keyof FeedCounts): void {
    this.feeds[name][fate]++;
  }

  /** For a symbol that is not asked for, as the vendor did not know it at that instant. */
  unknown({ feed, symbol }: FeedJob, askedAt: number): void {
    this.count(feed, 'unknown');
    const message = `${this.vendor.name} did not know this symbol on ${isoDay(askedAt)}. --force asks again.`;
    if (this.options.wantsAll) this.run.fail({ source: symbol, message });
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
    const { problem, warning, rejected, coversSome } = result;
    if (warning) this.run.warn({ source, message: warning });
    if (problem) {
      const range = span.start > BEGINNING ? ` from ${isoDay(span.start)} to ${isoDay(span.end - 1)}` : '';
      const message = `${feed}${range}: ${problem} What is missing is not recorded as done.`;
      if (coversSome && !this.options.wantsAll) this.run.warn({ source, message });
      else {
        this.run.fail({ source, message });
        this.incomplete.add(job);
      }
    }
    this.remark('rejected', rejected.odd, `${nameOf(job)}: ${rejected.reason}`);
    if (givesBars(feed)) this.countBars(job, result);
  }

  finished(job: FeedJob): void {
    const [bars, { maxRejected }] = [this.barsOf.get(job), this.options];
    const isTooBad = bars && maxRejected && failIfTooManyRejected(this.run, job.symbol, bars, maxRejected);
    this.count(job.feed, isTooBad || this.incomplete.has(job) ? 'failed' : 'fetched');
  }

  failed({ feed, symbol }: FeedJob, error: unknown): void {
    this.count(feed, reportFailure(this.run, this.vendor, symbol, error, `${feed}: `));
  }

  end(): void {
    for (const [kind, { first, count }] of this.remarks)
      this.run.warn({
        source: this.vendor.name,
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
    const before = this.barsOf.get(job) ?? { read: 0, rejected: 0, fillers: 0 };
    addCounts(before, { read, rejected: rejected.odd, fillers: rejected.fillers });
    this.barsOf.set(job, before);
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
  return `${feed} of ${symbol}`;
}

/** The report of a backfill, in whose `files` each symbol stands for a file. */
export function backfillReport(
  run: Run<FeedRunCounts>,
  vendor: Vendor,
  feed: FeedName,
  maxRejected?: RejectedLimit,
): FeedReport {
  const report = new FeedReport(run, vendor, [feed], { wantsAll: true, maxRejected });
  const counts = report.feeds[feed];
  run.summary.files = {
    get loaded() {
      return counts.fetched;
    },
    get skipped() {
      return counts.current;
    },
    get failed() {
      return counts.failed + counts.skipped + counts.unknown;
    },
  };
  return report;
}
