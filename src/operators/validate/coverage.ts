import { type BarTimes, type Span, WANDER_MS } from '../../market/calendar/bar-times.js';
import { clockOf, type DayPlan, daysBetween, type Timetable } from '../../market/calendar/timetable.js';
import { isoDay } from '../../market/time.js';
import { Zone } from '../../market/zone.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../runtime/durations.js';
import { counted } from '../../runtime/text.js';
import type { Observation, Report } from './rules.js';
import { type Hole, type HoleTally, judgeThinness } from './thin-series.js';

/** Less than this is an excerpt, which may end anywhere. */
const SHORTEST_CUT_SERIES_MS = HOUR_MS;
/** Vendors differ on the last minutes, which are often an auction. */
const SHORTEST_CUT_MS = 16 * MINUTE_MS;
/** A market that trades round the clock has no close to stop at. */
const LONGEST_SESSION_MS = 20 * HOUR_MS;

export interface CoverageRequest {
  times: BarTimes;
  timetable: Timetable;
  /** The times asked for. An infinite end stands for the first or last bar. */
  window: Span;
  /** How long after its start a bar is stamped. */
  lag: number;
  /** No bars are owed yet for a day that has not closed. */
  now: number;
  /** Nothing is owed after the last bar. */
  isDelisted?: boolean;
}

/** Trading days in a row without bars. */
export interface Absence {
  days: number[];
  isInferred: boolean;
}

export interface Coverage {
  absences: Absence[];
  /** Absences of up to this many days are reported already, as thin trading. */
  quietDays?: number;
  /** The first and last days looked at. */
  days?: Span;
  /** Whether any of them lay outside a calendar. */
  isInferred: boolean;
}

/** Reports gaps and bars outside the hours. Days without bars are returned, as other series may explain them. */
export function checkCoverage(request: CoverageRequest, report: Report): Coverage {
  const { times, timetable, window, lag, now } = request;
  const isDaily = times.step === DAY_MS;
  // Daily bars are stamped with their date, whatever the exchange's zone.
  const zone = isDaily ? Zone.named('UTC') : timetable.zone;
  const lastEnd = times.last + times.step - lag;
  const from = Number.isFinite(window[0]) ? window[0] : times.first - lag;
  const to =
    Number.isFinite(window[1]) && !request.isDelisted
      ? Math.min(window[1], Math.max(now, lastEnd || 0))
      : lastEnd;
  if (!(from < to)) return { absences: [], isInferred: false };

  const days = daysBetween(zone, from, to - 1);
  const coverage: Coverage = { absences: [], days: [days[0], days.at(-1)!], isInferred: false };
  const tally: HoleTally = { holes: [], daysWithBars: 0, owedMs: 0 };
  let absence: Absence | undefined;
  for (const day of days) {
    const plan = timetable.planOf(day, isDaily);
    const [start, end] = zone.boundsOf(day);
    const isOver = (plan.sessions.at(-1)?.close ?? end) <= now;
    const owed: Span = [from, isOver ? to : Math.min(to, lastEnd || 0)];
    coverage.isInferred ||= plan.isInferred;
    if (times.countIn(start + lag, end + lag) > 0) {
      absence = undefined;
      checkHours(request, day, Math.max(start, from), Math.min(end, to), plan, report);
      tally.daysWithBars++;
      if (!isDaily) tallyHoles(request, day, owed, plan, tally);
    } else if (isOver && isOwed(plan, (start + end) / 2, isDaily ? [-Infinity, Infinity] : owed)) {
      if (absence?.isInferred !== plan.isInferred)
        coverage.absences.push((absence = { days: [], isInferred: plan.isInferred }));
      absence.days.push(day);
    }
  }
  const thinness = judgeThinness(times, tally, coverage.absences);
  if (thinness) report(thinness.rule, () => thinness.observation);
  for (const hole of thinness?.outages ?? tally.holes) report('gap', () => describeHole(request, hole));
  if (!thinness && !isDaily) checkEnd(request, days.at(-1)!, tally, report);
  return { ...coverage, quietDays: thinness?.quietDays };
}

function isOwed({ sessions, owesABar }: DayPlan, noon: number, [from, to]: Span): boolean {
  if (owesABar) return from <= noon && noon < to;
  return sessions.some(({ open, close }) => open < to && close > from);
}

function tallyHoles(
  { times, lag }: CoverageRequest,
  day: number,
  owed: Span,
  plan: DayPlan,
  tally: HoleTally,
): void {
  for (const { open, close } of plan.sessions) {
    const [from, to] = [Math.max(open, owed[0]), Math.min(close, owed[1])];
    if (from >= to) continue;
    tally.owedMs += to - from;
    for (const [start, end] of times.holesIn(from + lag, to + lag)) tally.holes.push({ day, start, end });
  }
}

function describeHole(
  { times, lag, timetable: { zone } }: CoverageRequest,
  { day, start, end }: Hole,
): Observation {
  const [since, until] = [start, end].map((time) => clockOf(zone.wallTime(time - lag)));
  const length = counted((end - start) / MINUTE_MS, 'minute');
  return {
    message: `No bars for ${length}, from ${since} to ${until} on ${isoDay(day)} (${zone.name}).`,
    time: start,
    until: Math.max(start, end - times.step),
    barFrom: times.at(Math.min(times.countBefore(end), times.count - 1)) - WANDER_MS,
  };
}

/** Reports a series that stops well before a close. With a last date given, that is an ordinary gap. */
function checkEnd(request: CoverageRequest, day: number, tally: HoleTally, report: Report): void {
  const { times, timetable, window, lag, now, isDelisted } = request;
  const { sessions } = timetable.planOf(day);
  if (
    Number.isFinite(window[1]) ||
    isDelisted ||
    sessions.length === 0 ||
    tally.owedMs <= SHORTEST_CUT_SERIES_MS
  )
    return;
  const [{ open }, { close }] = [sessions[0], sessions.at(-1)!];
  const end = times.last + times.step - lag;
  if (close > now || close - open > LONGEST_SESSION_MS || close - end < Math.max(SHORTEST_CUT_MS, times.step))
    return;
  report('gap', () => {
    const [stop, due] = [end, close].map((time) => clockOf(timetable.zone.wallTime(time)));
    return {
      message: `The bars stop at ${stop} on ${isoDay(day)} (${timetable.zone.name}), before the close at ${due}. The data may be cut short.`,
      time: end + lag,
      until: close + lag - times.step,
      barFrom: times.last - WANDER_MS,
    };
  });
}

function checkHours(
  request: CoverageRequest,
  day: number,
  start: number,
  end: number,
  { allowed }: DayPlan,
  report: Report,
): void {
  const { step } = request.times;
  if (!allowed) checkSilence(request, day, start, end, allowed, report);
  else if (step !== DAY_MS) {
    // A bar that reaches into the hours is in order, and so is one stamped at the very close.
    checkSilence(request, day, start, Math.min(end, allowed.open - step + 1), allowed, report);
    checkSilence(request, day, Math.max(start, allowed.close + 1), end, allowed, report);
  }
}

function checkSilence(
  { times, lag, timetable: { zone } }: CoverageRequest,
  day: number,
  from: number,
  to: number,
  allowed: DayPlan['allowed'],
  report: Report,
): void {
  const count = times.countIn(from + lag, to + lag);
  if (count === 0) return;
  report('outside-hours', () => {
    const clock = (time: number): string => clockOf(zone.wallTime(time));
    const index = times.countBefore(from + lag);
    const [time, until] = [times.at(index), times.at(index + count - 1)];
    const clocks = count === 1 ? `at ${clock(time)}` : `from ${clock(time)} to ${clock(until)}`;
    const when = times.step === DAY_MS ? `on ${isoDay(day)}` : `${clocks} on ${isoDay(day)} (${zone.name})`;
    const why = allowed
      ? `outside the hours of ${clock(allowed.open)} to ${clock(allowed.close)}`
      : 'when the exchange was closed';
    return { message: `${counted(count, 'bar')} ${when}, ${why}.`, time, until, barFrom: time - WANDER_MS };
  });
}
