import { type BarRange, intervalName } from '../../market/bars.js';
import { BAR_FEEDS, type BarFeedName } from '../../market/feeds.js';
import { gapsIn, type Span } from '../../market/spans.js';
import { DAY_MS } from '../../runtime/durations.js';
import type { Run } from '../../runtime/run.js';
import type { BackfillSummary } from '../../runtime/summaries.js';
import { counted, someOf, withCommas } from '../../runtime/text.js';
import { feedOf } from '../../sources/feeds/vendor.js';
import { withBars } from '../../store/bars/bar-store.js';
import { type FeedFetch, forgetSpans, readFetches } from '../../store/feeds/feed-fetches.js';
import type { Database } from '../../store/postgres/connection.js';
import { LATE_DAYS } from './bar-arrivals.js';
import type { FeedPlan } from './feed-plan.js';
import { findGaps, type GapDay, type GapRange, spansOfGaps } from './find-gaps.js';

/** What `backfill --gaps` looks for, and what came of it. */
export class GapSearch {
  /** Trading days. */
  private readonly counts = { found: 0, filled: 0, unfillable: 0 };
  private readonly asked = new Map<string, GapDay[]>();

  constructor(
    private readonly run: Run<Pick<BackfillSummary, 'gaps'>>,
    private readonly database: Database,
    private readonly plan: FeedPlan,
    private readonly feed: BarFeedName,
    private readonly range: GapRange,
  ) {
    run.summary.gaps = this.counts;
  }

  /** By symbol, the spans to ask for. */
  async spans(symbols: string[]): Promise<Map<string, Span[]>> {
    const [{ force, vendor }, { feed }] = [this.plan, this];
    const fetches = await readFetches(this.database, { vendor: vendor.id, feed }, symbols);
    const stored = await this.storedSeries(symbols);
    const spans = new Map<string, Span[]>();
    for (const symbol of symbols) {
      const days = await this.gapsOf(symbol, stored);
      const due = force ? days : days.filter((day) => !isUnfillable(day, fetches.get(symbol)));
      this.counts.found += days.length;
      this.counts.unfillable += days.length - due.length;
      if (due.length > 0) this.asked.set(symbol, due);
      spans.set(symbol, spansOfGaps(due, feedOf(vendor, feed).longestMs));
    }
    const bare = symbols.filter((symbol) => !stored.has(symbol));
    if (bare.length > 0 && this.range.from === undefined)
      this.run.warn({
        source: '--gaps',
        message: `No ${intervalName(BAR_FEEDS[feed])} bars are stored for ${someOf(bare)}. Check --interval, or give --from.`,
      });
    return spans;
  }

  /** After the calls: of all that was asked for, the ledger keeps only what is still a gap. */
  async settle(spans: Map<string, Span[]>): Promise<void> {
    const [{ today, vendor }, { feed }] = [this.plan, this];
    const symbols = [...this.asked.keys()];
    const stored = await this.storedSeries(symbols);
    const fetches = await readFetches(this.database, { vendor: vendor.id, feed }, symbols);
    for (const [symbol, asked] of this.asked) {
      const left = await this.gapsOf(symbol, stored);
      const lasting = left.filter(
        ({ isAfterLastBar, start }) => !isAfterLastBar || start < today - LATE_DAYS * DAY_MS,
      );
      const filled = spans.get(symbol)!.flatMap((span) => gapsIn(span, lasting));
      await forgetSpans(this.database, 'unfillable', [[{ vendor: vendor.id, feed, symbol }, filled]]);
      const starts = new Set(asked.map(({ start }) => start));
      const wasAsked = ({ start }: Span): boolean => starts.has(start);
      this.counts.filled += asked.length - left.filter(wasAsked).length;
      this.counts.unfillable += lasting.filter(
        (day) => wasAsked(day) && isUnfillable(day, fetches.get(symbol)),
      ).length;
    }
  }

  describe(): string {
    const { found, filled, unfillable } = this.counts;
    return `${'gaps:'.padEnd(13)}${counted(found, 'day')} found, ${withCommas(filled)} filled, ${withCommas(unfillable)} that ${this.plan.vendor.name} cannot fill`;
  }

  private gapsOf(symbol: string, stored: Map<string, BarRange>): Promise<GapDay[]> {
    this.run.signal.throwIfAborted();
    const series = { symbol, minutes: BAR_FEEDS[this.feed] };
    return findGaps(this.database, series, stored.get(symbol), this.range, this.plan.sessionsOf(symbol));
  }

  private async storedSeries(symbols: string[]): Promise<Map<string, BarRange>> {
    const series = await withBars(this.database, ({ bars }) => bars.series(symbols));
    return new Map(
      series.filter(({ minutes }) => minutes === BAR_FEEDS[this.feed]).map((range) => [range.symbol, range]),
    );
  }
}

/** The ledger has the instants that were asked for, so a request that missed part of the day does not count. */
function isUnfillable(day: Span, fetch: FeedFetch | undefined): boolean {
  return gapsIn(day, fetch?.unfillable ?? []).length === 0;
}
