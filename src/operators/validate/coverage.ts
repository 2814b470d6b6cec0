import { type BarTimes, type Span, WANDER_MS } from '../../market/calendar/bar-times.js';
import { clockOf, type DayPlan, daysBetween, type Timetable } from '../../market/calendar/timetable.js';
import { isoDay } from '../../market/time.js';
import { Zone } from '../../market/zone.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { counted } from '../../runtime/text.js';
import type { Report } from './rules.js';

export interface CoverageRequest {
  times: BarTimes;
  timetable: Timetable;
  /** The times asked for. An infinite end stands for the first or last bar. */
  window: Span;
  /** How long after its start a bar is stamped. */
  lag: number;
  /** No bars are owed yet for a day that has not closed. */
  now: number;
}

/** Trading days in a row without bars. */
export interface Absence {
  days: number[];
  isInferred: boolean;
}

export interface Coverage {
  absences: Absence[];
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
  const to = Number.isFinite(window[1]) ? Math.min(window[1], Math.max(now, lastEnd || 0)) : lastEnd;
  if (!(from < to)) return { absences: [], isInferred: false };

  const days = daysBetween(zone, from, to - 1);
  const coverage: Coverage = { absences: [], days: [days[0], days.at(-1)!], isInferred: false };
  let absence: Absence | undefined;
  for (const day of days) {
    const plan = timetable.planOf(day);
    const [start, end] = [zone.firstInstantOf(day), zone.firstInstantOf(day + DAY_MS)];
    const isOver = (plan.sessions.at(-1)?.close ?? end) <= now;
    const owed: Span = [from, isOver ? to : Math.min(to, lastEnd || 0)];
    coverage.isInferred ||= plan.isInferred;
    if (times.countIn(start + lag, end + lag) > 0) {
      absence = undefined;
      checkHours(request, day, Math.max(start, from), Math.min(end, to), plan, report);
      if (!isDaily) checkGaps(request, day, owed, plan, report);
    } else if (isOver && isOwed(plan, (start + end) / 2, isDaily ? [-Infinity, Infinity] : owed)) {
      if (absence?.isInferred !== plan.isInferred)
        coverage.absences.push((absence = { days: [], isInferred: plan.isInferred }));
      absence.days.push(day);
    }
  }
  return coverage;
}

function isOwed({ sessions, owesABar }: DayPlan, noon: number, [from, to]: Span): boolean {
  if (owesABar) return from <= noon && noon < to;
  return sessions.some(({ open, close }) => open < to && close > from);
}

function checkGaps(request: CoverageRequest, day: number, owed: Span, plan: DayPlan, report: Report): void {
  const { times, lag } = request;
  const { zone } = request.timetable;
  for (const { open, close } of plan.sessions) {
    const [from, to] = [Math.max(open, owed[0]), Math.min(close, owed[1])];
    for (const [start, end] of from < to ? times.holesIn(from + lag, to + lag) : []) {
      report('gap', () => {
        const [since, until] = [start, end].map((time) => clockOf(zone.wallTime(time - lag)));
        const length = counted((end - start) / MINUTE_MS, 'minute');
        return {
          message: `No bars for ${length}, from ${since} to ${until} on ${isoDay(day)} (${zone.name}).`,
          time: start,
          until: Math.max(start, end - times.step),
          barFrom: times.at(Math.min(times.countBefore(end), times.count - 1)) - WANDER_MS,
        };
      });
    }
  }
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
