import { firstTimeOn } from '../../market/bars.js';
import { type CalendarEntry, Calendars } from '../../market/calendar/calendar.js';
import { Sessions } from '../../market/calendar/sessions.js';
import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import { BAR_FEEDS, type BarFeedName, BEGINNING } from '../../market/feeds.js';
import type { Span } from '../../market/spans.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import { DAY_MS } from '../../runtime/durations.js';
import type { FeedSettings } from '../../sources/feeds/settings.js';
import type { Vendor } from '../../sources/feeds/vendor.js';

/** What a run wants of one vendor. */
export interface FeedPlan {
  vendor: Vendor;
  goal: Goal;
  today: number;
  rereadDays: number;
  force: boolean;
  /** Unset if the user has not chosen: a sync then overwrites, and a backfill keeps. */
  onConflict?: ConflictPolicy;
  sessionsOf(symbol: string): Sessions;
}

export type Goal =
  /** Everything up to today. */
  | ({ kind: 'sync'; former: Map<string, FormerMember> } & Pick<FeedSettings, 'since' | 'profileDays'>)
  /** A range of bars. */
  | { kind: 'backfill'; spanOf(symbol: string): Span }
  /** These spans of each symbol, whatever the ledger says. */
  | { kind: 'gap'; spans: Map<string, Span[]> };

/** One who has left the indices and has bars stored, and so needs only the feeds that adjust those. */
export interface FormerMember {
  lastBar: number;
  isDelisted: boolean;
}

/** A backfill as plain JSON. Queued jobs hold it, so it is a stored format. */
export interface RangeRequest extends Pick<FeedPlan, 'today' | 'rereadDays' | 'force'> {
  feed: BarFeedName;
  /** Dates at the exchange, both included. */
  from: number;
  to: number;
  onConflict: ConflictPolicy;
  /** For exchanges whose zone is not known. */
  tz?: string;
  calendar?: CalendarEntry[];
}

export function backfillPlan(vendor: Vendor, request: RangeRequest): FeedPlan {
  const { feed, from, to, today, rereadDays, force, onConflict, tz } = request;
  const calendars = Calendars.of(request.calendar);
  const spanOf = (symbol: string): Span => {
    const { zone } = clockOfSymbol(symbol, { tz });
    const [start, end] = [from, Math.min(to, today) + DAY_MS].map((date) =>
      firstTimeOn(date, BAR_FEEDS[feed], zone),
    );
    // Vendors take the times of intraday bars as epochs.
    return { start: Math.max(start, feed === 'daily' ? BEGINNING : 0), end };
  };
  const sessionsOf = (symbol: string): Sessions => Sessions.of(symbol, calendars, { tz });
  return { vendor, goal: { kind: 'backfill', spanOf }, today, rereadDays, force, onConflict, sessionsOf };
}
