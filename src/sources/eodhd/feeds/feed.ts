import type { ConflictPolicy, MergeOutcome } from '../../../market/changes/bar-merge.js';
import type { Origin } from '../../../market/changes/writes.js';
import { cutSpan, gapsIn, type Span } from '../../../market/spans.js';
import { startOfDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import type { BarTransaction } from '../../../store/bars/bar-store.js';
import type { FeedFetch, FetchOutcome } from '../../../store/feeds/feed-fetches.js';
import type { PendingAdjustment } from '../../../store/feeds/pending-adjustments.js';
import type { RejectedRecord } from '../../../store/rejected-rows.js';
import type { EodhdCall } from '../attempt.js';
import { type FeedSettings, FIRST_FETCH_DAYS } from '../settings.js';

/** One request for one symbol, as plain JSON. It needs nothing else to be done, and may be done twice. */
export interface FeedUnit {
  feed: string;
  symbol: string;
  onConflict: ConflictPolicy;
  /** For feeds that give bars. It is set when the unit is fetched. */
  origin?: Origin;
  /** The vendor may still correct or add what lies after this instant. */
  finalBefore: number;
  /** For feeds that are fetched by range. */
  span?: Span;
  /** Set by sync: where it began this series. */
  since?: number;
  /** Days that the ledger had as done, though the vendor may only have been late with them. */
  reopens?: Span;
  /** Set by backfill: where stored bars are final. Elsewhere the feed corrects its own, whatever the policy. */
  settled?: Span[];
  /** Set by backfill --gaps. */
  isGap?: boolean;
  /** News: the page's place, and the page before it. */
  page?: { offset: number; previous: string };
  /** Daily: the pending adjustments that this fetch is to take in. */
  adjusts?: string[];
  /** Daily: only to bring stored adjusted closes up to date, for the pending adjustment of this date. */
  rebases?: string;
  /** Daily: the last stored bar, before the span. It is asked for too, only to see if it was adjusted since. */
  anchor?: number;
  /** Daily: only to see whether the stored history is that of the company with this new ISIN. */
  checksIsin?: string;
}

/** What a feed's plan adds to a unit. */
export type Ask = Omit<FeedUnit, 'feed' | 'symbol' | 'onConflict' | 'finalBefore'>;

/** What is known of one symbol's feed. */
export interface FeedState {
  fetch?: FeedFetch;
  adjustments: PendingAdjustment[];
}

export interface PlanOptions extends FeedSettings {
  today: number;
  force: boolean;
}

/** What became of one reply. */
export interface Stored {
  outcome: FetchOutcome;
  /** Why part of the data is missing. */
  problem?: string;
  warning?: string;
  /** The part of the unit's span that the reply accounts for. */
  covers?: Span;
  /** The part of it that has been paid for, if not all. */
  asked?: Span;
  rejected?: (RejectedRecord & { isRoutine?: boolean })[];
  bars?: MergeOutcome & { duplicate: number; highBelowLow: number };
  /** The time of the reply's last bar. */
  lastBar?: number;
  /** A further request that the reply calls for. */
  next?: FeedUnit;
}

export interface Feed {
  name: string;
  /** What a plan may lack, in words. */
  endpoint: string;
  /** API calls a request. */
  cost: number;
  givesBars?: boolean;
  /** The longest span that the API accepts. */
  longestMs?: number;
  /** Set if one request serves this whole exchange, and none is made for a symbol. */
  exchange?: string;
  /** Feeds that go first for the same symbol, because this one uses what they store. */
  after?: string[];
  /** What a sync should ask for now. */
  plan(state: FeedState, options: PlanOptions): Ask[];
  request(unit: FeedUnit): Pick<EodhdCall, 'path' | 'query'>;
  /** Runs in a worker, in the transaction that records the fetch. Throws a DataError for an unusable reply. */
  store(transaction: BarTransaction, unit: FeedUnit, reply: unknown): Promise<Stored>;
}

export function planOptionsOf(settings: FeedSettings, force: boolean = false): PlanOptions {
  return { ...settings, force, today: startOfDay(Date.now()) };
}

export function finalBefore({ today, rereadDays }: PlanOptions): number {
  return today - rereadDays * DAY_MS;
}

/** An unknown symbol is charged each time, but a new listing becomes known sooner or later. */
export const UNKNOWN_DAYS = 7;

export function isLatelyUnknown(state: FeedState, options: PlanOptions): boolean {
  return state.fetch?.outcome === 'unknown' && !isOlderThan(UNKNOWN_DAYS, state, options);
}

export function isOlderThan(days: number, { fetch }: FeedState, { today, force }: PlanOptions): boolean {
  return force || !fetch || today - startOfDay(fetch.fetchedAt) >= days * DAY_MS;
}

/** What is neither final nor paid for today, from `since` to the end of today. */
export function missingSince(since: number, state: FeedState, options: PlanOptions): Span[] {
  const { covered = [], asked = [] } = state.fetch ?? {};
  const taken = isOlderThan(1, state, options) ? covered : [...covered, ...asked];
  return gapsIn({ start: since, end: options.today + DAY_MS }, taken);
}

/** The plan of a feed whose whole history would be too dear. */
export function carryOn(state: FeedState, options: PlanOptions, longestMs: number = Infinity): Ask[] {
  const since = options.since ?? state.fetch?.since ?? options.today - FIRST_FETCH_DAYS * DAY_MS;
  return missingSince(since, state, options)
    .flatMap((gap) => cutSpan(gap, longestMs))
    .map((span) => ({ span, since }));
}
