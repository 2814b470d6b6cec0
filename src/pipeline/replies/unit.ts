import type { ConflictPolicy, MergeOutcome } from '../../market/changes/bar-merge.js';
import type { Origin } from '../../market/changes/writes.js';
import { gapsIn, overlapOf, type Span } from '../../market/spans.js';
import type { Parsed, Unusable } from '../../sources/feeds/records.js';
import { type Ask, askOf, type Vendor } from '../../sources/feeds/vendor.js';
import type { BarTransaction } from '../../store/bars/bar-store.js';
import type { FetchOutcome, LedgerKey } from '../../store/feeds/feed-fetches.js';

/** One request for one symbol, as plain JSON. It needs nothing else to be done, and may be done twice. */
export interface FeedUnit extends LedgerKey {
  /** What is wanted. For a feed that is fetched whole, it is all time up to the end of today. */
  span: Span;
  purpose: Purpose;
  onConflict: ConflictPolicy;
  /** The vendor may still correct or add what lies after this instant. */
  finalBefore: number;
  /** The last daily bar fetched, if it lies before the span. It is asked for too, only to see if it was adjusted since. */
  anchor?: number;
  /** For a request after the first: what the page before said of it. */
  next?: Parsed<never>['next'];
}

export type Purpose =
  /** A feed without ranges, such as the splits. */
  | { kind: 'whole' }
  /** `since` is where sync began this series, and `settles` dates the pending adjustments that this fetch takes in. */
  | { kind: 'sync'; since: number; settles: string[] }
  | { kind: 'backfill' }
  /** What stays missing afterwards cannot be filled. */
  | { kind: 'gap' }
  /** Only to bring stored adjusted closes up to date, for the pending adjustments of these dates. */
  | { kind: 'restate'; dates: string[] }
  /** Only to see whether the stored history is that of the company with this new ISIN. */
  | { kind: 'identify'; isin: string };

/** What a reply is stored with. */
export interface Storing extends BarTransaction {
  vendor: Vendor;
  unit: FeedUnit;
  /** For feeds of bars. */
  origin?: Origin;
}

/** What became of one reply. */
export interface StoredReply extends ReplyVerdict {
  warning?: string;
  /** Where a reply has a problem: the stretch that it accounts for all the same. */
  covers?: Span;
  bars?: MergeOutcome & { duplicate: number; highBelowLow: number };
  /** The time of the reply's last bar. */
  lastBar?: number;
  /** A request of another kind that the reply calls for. */
  followUp?: FeedUnit;
}

/** How far a reply can be relied on. */
export interface ReplyVerdict {
  outcome: FetchOutcome;
  /** Why part of the data is missing. */
  problem?: string;
  rejected: Unusable[];
}

export function askOfUnit(vendor: Vendor, { symbol, span, anchor = span.start, next }: FeedUnit): Ask {
  return askOf(vendor, symbol, { start: anchor, end: span.end }, next?.page);
}

/** The parts of a unit's span that this one of its pages is to account for. */
export function spansOfPage({ span, next: before }: FeedUnit, { next }: Parsed<unknown>): Span[] {
  return gapsIn(overlapOf(span, before?.rest ?? span), next ? [next.rest] : []);
}

/** `count` is the number of usable rows. A reply whose rows are all bad is never taken for an empty one. */
export function verdictOn(
  vendor: Vendor,
  count: number,
  { rejected, problem }: Omit<Parsed<unknown>, 'rows'>,
): ReplyVerdict {
  const bad = count === 0 ? rejected.find(({ isRoutine, isFiller }) => !isRoutine && !isFiller) : undefined;
  problem ??= bad && `No row of ${vendor.name}'s reply is usable (${bad.reason}).`;
  return { outcome: problem ? 'partial' : count > 0 ? 'complete' : 'empty', problem, rejected };
}

export function joinWarnings(...warnings: (string | undefined)[]): string | undefined {
  return warnings.filter(Boolean).join(' ') || undefined;
}
