import { DAY_MS } from '../../runtime/durations.js';
import { findExchange } from '../exchanges.js';
import { startOfDay } from '../time.js';
import type { Calendars, Session } from './calendar.js';

/** An exchange's regular hours, by trading day. */
export interface RegularHours {
  /** The trading day to which an instant counts. */
  dayOf(instant: number): number;
  /** No session of this trading day, or of a later one, begins earlier. */
  startOf(day: number): number;
  sessionsOf(day: number): Session[];
  /** Whether a day is known to have had ordinary trading. */
  isOwed(day: number): boolean;
}

const ALWAYS_OPEN: RegularHours = {
  dayOf: startOfDay,
  startOf: (day) => day,
  sessionsOf: (day) => [{ open: day, close: day + DAY_MS }],
  isOwed: () => true,
};

export function regularHoursOf(suffix: string | undefined, calendars: Calendars): RegularHours | undefined {
  const calendar = calendars.find(suffix);
  if (!calendar) return findExchange(suffix)?.code === 'CC' ? ALWAYS_OPEN : undefined;
  const sessionsOf = (day: number): Session[] => calendar.tradingDay(day)?.sessions ?? [];
  return {
    dayOf: (instant) => calendar.tradingDayOf(instant),
    startOf: (day) =>
      (calendar.isOvernight ? sessionsOf(day)[0]?.open : undefined) ?? calendar.zone.firstInstantOf(day),
    sessionsOf,
    isOwed: (day) => calendar.covers(day) && calendar.tradingDay(day)?.special === false,
  };
}
