// When a vendor can be expected to have bars that it did not have when last asked.
import { DAILY } from '../../market/bars.js';
import type { Sessions } from '../../market/calendar/sessions.js';
import { BEGINNING } from '../../market/feeds.js';
import type { Span } from '../../market/spans.js';
import { DAY_MS } from '../../runtime/durations.js';
import type { Vendor } from '../../sources/feeds/vendor.js';
import type { FeedFetch } from '../../store/feeds/feed-fetches.js';
import type { FeedPlan } from './feed-plan.js';

/** How far back a silence is still taken for lateness where no bar says more. It fits one request. */
export const LATE_DAYS = 100;

/** From here on the vendor may only be late, so what the ledger has as done is asked for again. */
export function lateFrom(
  { lastBar }: FeedFetch,
  minutes: number,
  sessions: Sessions,
  { goal, today }: FeedPlan,
): number {
  const recent = today - LATE_DAYS * DAY_MS;
  // A daily history costs no more than a day of it.
  if (lastBar === null) return minutes !== DAILY ? recent : goal.kind === 'sync' ? BEGINNING : Infinity;
  // A sync gets the last bar again, however long the market is shut, which shows whether it was adjusted since.
  if (goal.kind === 'sync') return lastBar;
  return Math.max(sessions.spanOf(sessions.dayOfBar(lastBar, minutes), minutes).end, recent);
}

/** Whether the last fetch came after the latest trading day was published, and brought it. */
export function isNothingNew(
  { fetchedAt, outcome, lastBar }: FeedFetch,
  minutes: number,
  sessions: Sessions,
  { publishingMs }: Vendor,
  now: number,
): boolean {
  if (lastBar === null || outcome !== 'complete') return false;
  // Trading may begin on the evening before its day.
  for (let day = sessions.dayOf(now) + DAY_MS; ; day -= DAY_MS) {
    const { isKnown, extended } = sessions.on(day);
    if (extended && extended.open <= now)
      return (
        isKnown && fetchedAt >= extended.close + publishingMs && day === sessions.dayOfBar(lastBar, minutes)
      );
    if (!isKnown && sessions.startOf(day) <= now) return false;
  }
}

/** Whether the calendar rules out any bar in a span. */
export function isShutThroughout({ start, end }: Span, minutes: number, sessions: Sessions): boolean {
  for (
    let day = sessions.dayOfBar(start, minutes);
    day <= sessions.dayOfBar(end - 1, minutes);
    day += DAY_MS
  ) {
    const { kind, isKnown } = sessions.on(day);
    if (!isKnown || kind !== 'closed') return false;
  }
  return true;
}
