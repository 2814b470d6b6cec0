// Which requests are due, for a sync, a backfill and a search for gaps alike. It does no I/O.
import { BAR_FEEDS, BEGINNING, givesBars } from '../../market/feeds.js';
import { cutSpan, gapsIn, overlapOf, type Span } from '../../market/spans.js';
import { isoDay, startOfDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { FIRST_FETCH_DAYS } from '../../sources/feeds/settings.js';
import { feedOf } from '../../sources/feeds/vendor.js';
import type { FeedFetch, LedgerKey } from '../../store/feeds/feed-fetches.js';
import type { PendingAdjustment } from '../../store/feeds/pending-adjustments.js';
import type { FeedUnit, Purpose } from '../replies/unit.js';
import { isNothingNew, isShutThroughout, lateFrom } from './bar-arrivals.js';
import type { FeedPlan } from './feed-plan.js';

/** What is stored about one symbol's feed. */
export interface FeedState extends LedgerKey {
  fetch?: FeedFetch;
  adjustments: PendingAdjustment[];
  /** Where there are any, unless for a sync: the days of the stored daily bars. */
  stored?: Span;
  isDelisted: boolean;
}

export interface Due {
  /** Oldest first, after any that restates. */
  units: FeedUnit[];
  /** What they ask for again although the ledger has it as done, since the vendor may only have been late. */
  reopens: Span[];
}

/** An unknown symbol is charged each time, but a new listing becomes known sooner or later. */
export const UNKNOWN_DAYS = 7;

export function isLatelyUnknown(state: FeedState, plan: FeedPlan): boolean {
  return state.fetch?.outcome === 'unknown' && !isOlderThan(UNKNOWN_DAYS, state, plan);
}

export function dueUnits(state: FeedState, plan: FeedPlan, now: number): Due {
  const { vendor, feed, symbol, fetch } = state;
  const { goal, today } = plan;
  const base = {
    vendor,
    feed,
    symbol,
    onConflict: plan.onConflict ?? (goal.kind === 'sync' ? 'update' : 'keep'),
    finalBefore: today - plan.rereadDays * DAY_MS,
  };
  if (!givesBars(feed) && feed !== 'news') {
    const unit: FeedUnit = {
      ...base,
      span: { start: BEGINNING, end: today + DAY_MS },
      purpose: { kind: 'whole' },
    };
    return { units: isWholeFeedDue(state, plan) ? [unit] : [], reopens: [] };
  }
  const late = lateSpans(state, plan);
  const { spans, purpose } = wantedSpans(state, plan, late, now);
  const lastDay = (feed === 'daily' && fetch?.lastBar) || Infinity;
  const units = spans
    .flatMap((span) => cutSpan(span, feedOf(plan.vendor, feed).longestMs ?? Infinity))
    .map((span, nth): FeedUnit => ({
      ...base,
      span,
      purpose,
      anchor: nth === 0 && lastDay < span.start ? lastDay : undefined,
    }));
  return {
    units: [...unfinishedRestating(state).map((unit) => ({ ...base, ...unit })), ...units],
    reopens: late
      .flatMap((one) => spans.map((span) => overlapOf(one, span)))
      .filter(({ start, end }) => start < end),
  };
}

/** A run that stopped after new daily bars may have left the older ones on another basis. */
function unfinishedRestating({
  adjustments,
  stored,
  fetch,
}: FeedState): Pick<FeedUnit, 'span' | 'purpose'>[] {
  const reached = fetch?.lastBar ? isoDay(fetch.lastBar) : '';
  const dates = adjustments.flatMap(({ date, tried }) => (!tried && date <= reached ? date : []));
  return stored && dates.length > 0 ? [{ span: stored, purpose: { kind: 'restate', dates } }] : [];
}

function isWholeFeedDue(state: FeedState, plan: FeedPlan): boolean {
  const { goal } = plan;
  const isKeptLonger = goal.kind === 'sync' && state.feed === 'profile' && state.fetch?.outcome !== 'partial';
  return isOlderThan(isKeptLonger ? goal.profileDays : 1, state, plan);
}

function wantedSpans(
  state: FeedState,
  plan: FeedPlan,
  late: Span[],
  now: number,
): { spans: Span[]; purpose: Purpose } {
  const { goal, today, force } = plan;
  const { feed, symbol, fetch } = state;
  if (goal.kind === 'gap') return { spans: goal.spans.get(symbol) ?? [], purpose: { kind: 'gap' } };
  if (goal.kind === 'backfill') {
    const wanted = goal.spanOf(symbol);
    return {
      spans: force ? [wanted] : missingIn(wanted, state, plan, late, []),
      purpose: { kind: 'backfill' },
    };
  }
  const since =
    feed === 'daily' ? BEGINNING : (goal.since ?? fetch?.since ?? today - FIRST_FETCH_DAYS * DAY_MS);
  const wanted = { start: since, end: today + DAY_MS };
  const missing = missingIn(wanted, state, plan, late, paidFor(state, plan, now));
  if (feed !== 'daily') return { spans: missing, purpose: { kind: 'sync', since, settles: [] } };
  // One request takes all that is missing of the daily bars, and after a split or dividend their whole history.
  const { adjustments } = state;
  const isDue = missing.length > 0 || adjustments.some(({ tried }) => !tried);
  return {
    spans: isDue ? [adjustments.length > 0 ? wanted : { ...wanted, start: missing[0].start }] : [],
    purpose: { kind: 'sync', since, settles: adjustments.map(({ date }) => date) },
  };
}

/** The parts of a span that are neither final nor `paid` for just now. */
function missingIn(
  wanted: Span,
  { feed, symbol, fetch }: FeedState,
  plan: FeedPlan,
  late: Span[],
  paid: Span[],
): Span[] {
  if (!fetch) return [wanted];
  const { covered, conflicting } = fetch;
  const done = [...covered.flatMap((span) => gapsIn(span, late)), ...paid];
  const toOverwrite = plan.onConflict === 'update' ? conflicting : [];
  const isInVain = (gap: Span): boolean =>
    givesBars(feed) &&
    gapsIn(gap, covered).length === 0 &&
    isShutThroughout(gap, BAR_FEEDS[feed], plan.sessionsOf(symbol));
  return gapsIn(
    wanted,
    done.flatMap((span) => gapsIn(span, toOverwrite)),
  ).filter((gap) => !isInVain(gap));
}

/** What the ledger has as done after the vendor's last bar. */
function lateSpans({ feed, symbol, fetch, isDelisted }: FeedState, plan: FeedPlan): Span[] {
  if (!fetch || !givesBars(feed) || isDelisted) return [];
  const inTime = { start: -Infinity, end: lateFrom(fetch, BAR_FEEDS[feed], plan.sessionsOf(symbol), plan) };
  return fetch.covered.flatMap((span) => gapsIn(span, [inTime]));
}

/** What a sync need not ask for, final or not: the last one's spans and all after, while that one is still fresh. */
function paidFor(state: FeedState, plan: FeedPlan, now: number): Span[] {
  const { feed, symbol, fetch } = state;
  if (!fetch || plan.force) return [];
  const isFresh =
    !isOlderThan(1, state, plan) ||
    (givesBars(feed) && isNothingNew(fetch, BAR_FEEDS[feed], plan.sessionsOf(symbol), plan.vendor, now));
  return isFresh ? [...fetch.asked, { start: startOfDay(fetch.fetchedAt) + DAY_MS, end: Infinity }] : [];
}

function isOlderThan(days: number, { fetch }: FeedState, { today, force }: FeedPlan): boolean {
  return force || !fetch || today - startOfDay(fetch.fetchedAt) >= days * DAY_MS;
}
