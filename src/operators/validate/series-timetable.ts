import { DAILY, type SeriesKey } from '../../market/bars.js';
import type { BarTimes } from '../../market/calendar/bar-times.js';
import type { Calendar, Calendars } from '../../market/calendar/calendar.js';
import { fitCalendar, withDaysOf } from '../../market/calendar/fit-calendar.js';
import { inferTimetable, likelyZones } from '../../market/calendar/infer-timetable.js';
import { Sessions } from '../../market/calendar/sessions.js';
import { sessionsTimetable, type Timetable } from '../../market/calendar/timetable.js';
import { findExchange } from '../../market/exchanges.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import { exchangeOf } from '../../market/symbols.js';
import { isoDay } from '../../market/time.js';
import { Zone } from '../../market/zone.js';

export interface SeriesTimetable {
  timetable: Timetable;
  calendar?: Calendar;
  /** Series of one market share their holidays. */
  market: string;
  /** What to tell the user if any day has to be inferred. */
  caveat: string;
  /** Names the calendar that was found to fit. */
  guess?: string;
}

export function timetableOf(
  { symbol, minutes }: SeriesKey,
  times: BarTimes,
  calendars: Calendars,
  reading: ClockOptions,
): SeriesTimetable {
  const suffix = exchangeOf(symbol) ?? reading.exchange;
  const market = findExchange(suffix)?.code ?? suffix ?? '';
  const sessions = Sessions.of(symbol, calendars, reading);
  if (sessions.hasHours) {
    const { calendar } = sessions;
    const caveat = calendar ? describeRange(calendar) : '';
    return { timetable: sessionsTimetable(sessions), calendar, market, caveat };
  }
  const { zone, isKnown } = clockOfSymbol(symbol, reading);
  const zones = minutes === DAILY ? [Zone.named('UTC')] : isKnown ? [zone] : likelyZones(zone);
  const caveat = isKnown
    ? `There is no calendar for ${market}, so trading days and hours are inferred from the data. --calendar can give one.`
    : 'The exchange is not known, so trading days and hours are inferred from the data. --exchange US, NSE or CC (round the clock) gives a calendar.';
  const inferred = inferTimetable(times, zones);
  const fit = isKnown ? undefined : fitCalendar(times, inferred.zone, zone, calendars);
  if (!fit) return { timetable: inferred, market, caveat };
  const guess = `The exchange is not known, but the closed days fit the ${fit.name} calendar, so its holidays are used. --exchange ${fit.name} confirms it.`;
  return {
    timetable: withDaysOf(fit, inferred, minutes === DAILY),
    market,
    caveat: describeRange(fit),
    guess,
  };
}

function describeRange({ name, firstDay, lastDay }: Calendar): string {
  return `The ${name} calendar covers ${isoDay(firstDay)} to ${isoDay(lastDay)}. Trading days outside it are inferred from the data; --calendar adds dates.`;
}
