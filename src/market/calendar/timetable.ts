import { DAY_MS } from '../../runtime/durations.js';
import { startOfDay } from '../time.js';
import { Zone } from '../zone.js';
import type { Calendar, Session } from './calendar.js';

/** What is expected of a series on one local day. */
export interface DayPlan {
  /** Bars are owed in these. */
  sessions: Session[];
  /** Bars are in order here. Missing if the exchange is closed. */
  allowed?: Session;
  /** No calendar covers the day, so it may be a holiday. */
  isInferred: boolean;
  /** Some bar is owed, though there are no sessions to say when. */
  owesABar?: boolean;
}

export interface Timetable {
  zone: Zone;
  /** A daily bar stands for a whole trading day, even one that opens on the evening before. */
  planOf(day: number, isDaily?: boolean): DayPlan;
}

export const ANY_TIME: Session = { open: -Infinity, close: Infinity };

export function calendarTimetable(calendar: Calendar): Timetable {
  return {
    zone: calendar.zone,
    planOf(day, isDaily) {
      const isInferred = !calendar.covers(day);
      const trading = calendar.tradingDay(day);
      const next = calendar.isOvernight ? calendar.tradingDay(day + DAY_MS) : undefined;
      const owed = [trading, isDaily ? undefined : next].flatMap((each) =>
        each && !each.special ? each.sessions : [],
      );
      const [first, last] = [trading ?? next, next ?? trading];
      const allowed = first && last && { open: first.extended.open, close: last.extended.close };
      return {
        sessions: calendar.isOvernight && !isDaily ? shareOfDay(owed, calendar.zone, day) : owed,
        allowed: isInferred && !trading ? ANY_TIME : allowed,
        isInferred,
      };
    },
  };
}

/** The parts of sessions that fall on a local day, joined where one ends as the next begins. */
function shareOfDay(sessions: Session[], zone: Zone, day: number): Session[] {
  const [start, end] = [zone.firstInstantOf(day), zone.firstInstantOf(day + DAY_MS)];
  const parts: Session[] = [];
  for (const session of sessions) {
    const [open, close] = [Math.max(session.open, start), Math.min(session.close, end)];
    const previous = parts.at(-1);
    if (open >= close) continue;
    if (previous && previous.close >= open) previous.close = close;
    else parts.push({ open, close });
  }
  return parts;
}

export const ROUND_THE_CLOCK: Timetable = {
  zone: Zone.named('UTC'),
  planOf: (day) => ({ sessions: [{ open: day, close: day + DAY_MS }], allowed: ANY_TIME, isInferred: false }),
};

/** The local days from that of one instant to that of another. */
export function daysBetween(zone: Zone, first: number, last: number): number[] {
  const [start, end] = [startOfDay(zone.wallTime(first)), startOfDay(zone.wallTime(last))];
  return Array.from({ length: (end - start) / DAY_MS + 1 }, (_, index) => start + index * DAY_MS);
}

/** 09:30, for a wall time or a time of day. */
export function clockOf(wall: number): string {
  return new Date(wall).toISOString().slice(11, 16);
}
