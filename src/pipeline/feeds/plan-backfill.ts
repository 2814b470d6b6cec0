import type { ConflictPolicy } from '../../market/bar-merge.js';
import { DAILY } from '../../market/bars.js';
import { cutSpan, gapsIn, type Span } from '../../market/spans.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import { DAY_MS } from '../../runtime/durations.js';
import { BEGINNING } from '../../sources/eodhd/dates.js';
import { type Feed, type FeedUnit, finalBefore, type PlanOptions } from '../../sources/eodhd/feeds/feed.js';
import type { FeedFetch } from '../../store/feeds/feed-fetches.js';

export interface BackfillPlan extends PlanOptions {
  feed: Feed;
  minutes: number;
  /** Both days are included. */
  from: number;
  to: number;
  onConflict: ConflictPolicy;
  /** For exchanges whose zone is not known. */
  tz?: string;
}

/** The requests for what the ledger lacks of one symbol's range, oldest first. */
export function backfillUnits(symbol: string, fetch: FeedFetch | undefined, plan: BackfillPlan): FeedUnit[] {
  const { feed, onConflict, force } = plan;
  const { covered = [], conflicting = [] } = force ? {} : (fetch ?? {});
  const done = onConflict === 'update' ? covered.flatMap((span) => gapsIn(span, conflicting)) : covered;
  return gapsIn(spanOf(symbol, plan), done)
    .flatMap((gap) => cutSpan(gap, feed.longestMs ?? Infinity))
    .map((span) => ({ feed: feed.name, symbol, onConflict, finalBefore: finalBefore(plan), span }));
}

/** Days are the exchange's own: a New York evening is tomorrow in UTC. */
function spanOf(symbol: string, { minutes, from, to, today, tz }: BackfillPlan): Span {
  const end = Math.min(to, today) + DAY_MS;
  if (minutes === DAILY) return { start: Math.max(from, BEGINNING), end };
  const { zone } = clockOfSymbol(symbol, { tz });
  return { start: Math.max(zone.firstInstantOf(from), 0), end: zone.firstInstantOf(end) };
}
