import { Arena } from '../../market/arena.js';
import { DAILY, type SeriesKey } from '../../market/bars.js';
import { BarTimes, type Span } from '../../market/calendar/bar-times.js';
import { type CalendarEntry, Calendars } from '../../market/calendar/calendar.js';
import { isStampedAtEnd } from '../../market/calendar/end-stamps.js';
import type { Timetable } from '../../market/calendar/timetable.js';
import { type BarSeries, piecesWithin } from '../../market/pieces.js';
import type { ClockOptions } from '../../market/symbol-clock.js';
import { Zone } from '../../market/zone.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import type { TaskContext } from '../operator.js';
import { ReadAhead } from '../read-ahead.js';
import { checkCoverage, type Coverage } from '../validate/coverage.js';
import { timetableOf } from '../validate/series-timetable.js';
import { CELL } from './cells.js';

export interface SurveyRequest {
  series: BarSeries[];
  reading: ClockOptions;
  calendar: CalendarEntry[];
  now: number;
}

export interface Survey extends SeriesKey, Coverage {
  market: string;
  bars: number;
  /** Its first bar comes after the dates asked for. */
  startsLater: boolean;
  /** A CELL for each of `days`. Absences are not marked yet, as other series may explain them. */
  cells: Uint8Array;
}

/** Finds how each series stands on each of its days, by the timetables that validation uses. */
export default async function surveySeries(request: SurveyRequest, context: TaskContext): Promise<Survey[]> {
  const calendars = Calendars.of(request.calendar);
  const arena = new Arena();
  const surveys: Survey[] = [];
  const pieces = request.series.map((series) => piecesWithin(series.pieces, series.window));
  const ahead = new ReadAhead(context.read, pieces.flat(), arena);
  for (const [index, series] of request.series.entries()) {
    const times = new BarTimes(series.minutes * MINUTE_MS);
    let bars = 0;
    for (let left = pieces[index].length; left > 0; left--) {
      const { time } = (await ahead.next()).bars;
      times.add(time);
      bars += time.length;
    }
    surveys.push({ ...surveyDays(series, times, calendars, request), bars });
  }
  arena.release();
  return surveys;
}

function surveyDays(
  { symbol, minutes, window }: BarSeries,
  times: BarTimes,
  calendars: Calendars,
  { reading, now }: SurveyRequest,
): Omit<Survey, 'bars'> {
  const { timetable, calendar, market } = timetableOf({ symbol, minutes }, times, calendars, reading);
  const hasHours = calendar !== undefined && minutes !== DAILY && times.count > 0;
  const lag = hasHours && isStampedAtEnd(times, timetable) ? times.step : 0;
  const asked: Span = [window.from, window.to];
  const coverage = checkCoverage({ times, timetable, window: asked, lag, now }, () => undefined);
  const [first, last] = coverage.days ?? [0, -DAY_MS];
  const zone = minutes === DAILY ? Zone.named('UTC') : timetable.zone;
  const cells = Uint8Array.from({ length: (last - first) / DAY_MS + 1 }, (_, index) => {
    const day = first + index * DAY_MS;
    const whole: Span = [zone.firstInstantOf(day) + lag, zone.firstInstantOf(day + DAY_MS) + lag];
    return cellOf(times, timetable, day, whole, lag, now);
  });
  const startsLater = times.count === 0 && window.from === -Infinity;
  return { symbol, minutes, market, ...coverage, startsLater, cells };
}

/** Unlike validation, this owes the whole of a series' first and last days, so that one cut short shows. */
function cellOf(
  times: BarTimes,
  timetable: Timetable,
  day: number,
  whole: Span,
  lag: number,
  now: number,
): number {
  const { sessions, owesABar } = timetable.planOf(day);
  const isOpen = sessions.length > 0 || owesABar;
  if (times.countIn(...whole) === 0) return isOpen ? CELL.notOwed : CELL.closed;
  if (!isOpen) return CELL.extra;
  if (times.step === DAY_MS) return CELL.complete;
  const until = (sessions.at(-1)?.close ?? 0) > now ? times.last + times.step : Infinity;
  let [owed, lacking] = [0, 0];
  for (const { open, close } of sessions) {
    const [from, to] = [open + lag, Math.min(close + lag, until)];
    if (from >= to) continue;
    owed += to - from;
    for (const [start, end] of times.holesIn(from, to)) lacking += end - start;
  }
  return lacking === 0 ? CELL.complete : CELL.partial + Math.floor((100 * (owed - lacking)) / owed);
}
