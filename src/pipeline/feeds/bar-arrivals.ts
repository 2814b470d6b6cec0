import { DAILY } from '../../market/bars.js';
import type { Calendar } from '../../market/calendar/calendar.js';
import { gapsIn, type Span } from '../../market/spans.js';
import { startOfDay } from '../../market/time.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import type { FeedFetch } from '../../store/feeds/feed-fetches.js';

/** EODHD publishes a day's bars two or three hours after its close. */
const PUBLISHING_MS = 3 * 60 * MINUTE_MS;
/** How far back a silence is still taken for lateness where no bar says more. It fits one request. */
export const LATE_DAYS = 100;

/** The ledger's entry without the days from `from` on, which the vendor may yet deliver. */
export function reopenedFrom(fetch: FeedFetch, from: number): FeedFetch {
  const covered = fetch.covered.flatMap((span) => gapsIn(span, [{ start: from, end: Infinity }]));
  return { ...fetch, covered };
}

/** Whether the last fetch came after the latest trading day was published, and brought it. */
export function isNothingNew(
  { fetchedAt, outcome, lastBar }: FeedFetch,
  minutes: number,
  calendar: Calendar | undefined,
  now: number,
): boolean {
  if (!calendar || lastBar === null || outcome !== 'complete') return false;
  for (let day = calendar.dayOf(now); calendar.covers(day); day -= DAY_MS) {
    const hours = calendar.tradingDay(day)?.extended;
    if (!hours || hours.open > now) continue;
    return (
      fetchedAt >= hours.close + PUBLISHING_MS &&
      day === (minutes === DAILY ? lastBar : calendar.dayOf(lastBar))
    );
  }
  return false;
}

/** Whether the calendar rules out any bar in a span. */
export function isShutThroughout(
  { start, end }: Span,
  minutes: number,
  calendar: Calendar | undefined,
): boolean {
  if (!calendar) return false;
  const dayOf = (time: number): number => (minutes === DAILY ? startOfDay(time) : calendar.dayOf(time));
  for (let day = dayOf(start); day <= dayOf(end - 1); day += DAY_MS)
    if (!calendar.covers(day) || calendar.tradingDay(day)) return false;
  return true;
}
