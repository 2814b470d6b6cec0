import { BUILT_IN_CALENDAR_CODES, type Calendar, Calendars } from '../../market/calendar/calendar.js';
import { Sessions } from '../../market/calendar/sessions.js';
import { findExchange } from '../../market/exchanges.js';
import { exchangeOf } from '../../market/symbols.js';
import type { Zone } from '../../market/zone.js';
import { HOUR_MS, MINUTE_MS } from '../../runtime/durations.js';

const CLOSING_MS = 10 * MINUTE_MS;
/** Auctions print a little after the close. */
const AUCTION_MS = 6 * MINUTE_MS;

/** The built-in calendar of a symbol's exchange, or else of its zone. A user's would make verdicts depend on more than the rule. */
export function calendarOfClock(symbol: string, zone: Zone): Calendar | undefined {
  const code =
    exchangeOf(symbol) ?? BUILT_IN_CALENDAR_CODES.find((each) => findExchange(each)?.zone.name === zone.name);
  return Calendars.of().find(code);
}

/** Whether volume comes in a burst at this time every day: in an auction, leading up to the close, or neither. */
export function routineBurst(
  calendar: Calendar,
  time: number,
  length: number,
): 'auction' | 'closing' | undefined {
  // By the local date, since a closing auction may print after the next trading day has begun.
  const { hours, extended } = Sessions.ofCalendar(calendar).on(calendar.zone.dateOf(time));
  if (!extended) return undefined;
  const [{ open }, { close }] = [hours[0], hours.at(-1)!];
  const touches = (from: number, to: number): boolean => time < to && time + length > from;
  if (touches(close - MINUTE_MS, close + AUCTION_MS)) return 'auction';
  // Brokers join early trading on the hour.
  const hour = extended.open + Math.ceil((time - extended.open) / HOUR_MS) * HOUR_MS;
  if (hour >= extended.open && hour < open && touches(hour, hour + 1)) return 'auction';
  return touches(close - CLOSING_MS, close) ? 'closing' : undefined;
}
