import { DAY_MS } from '../../runtime/durations.js';
import type { Zone } from '../zone.js';
import type { Session } from './calendar.js';
import { Sessions } from './sessions.js';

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

/** Lays the trading days of a market with known hours over its local days. */
export function sessionsTimetable(sessions: Sessions): Timetable {
  const { zone, isOvernight } = sessions;
  return {
    zone,
    planOf(day, isDaily) {
      const own = sessions.on(day);
      const touching = isOvernight ? [own, sessions.on(day + DAY_MS)] : [own];
      const owed = (isDaily ? [own] : touching).flatMap(({ kind, hours }) =>
        kind === 'ordinary' ? hours : [],
      );
      const open = touching.flatMap(({ extended }) => extended ?? []);
      const allowed = open.length > 0 ? { open: open[0].open, close: open.at(-1)!.close } : undefined;
      return {
        sessions: isOvernight && !isDaily ? shareOfDay(owed, zone, day) : owed,
        allowed: !own.isKnown && own.kind === 'closed' ? ANY_TIME : allowed,
        isInferred: !own.isKnown,
      };
    },
  };
}

/** The parts of sessions that fall on a local day, joined where one ends as the next begins. */
function shareOfDay(sessions: Session[], zone: Zone, day: number): Session[] {
  const [start, end] = zone.boundsOf(day);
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

/** The local days from that of one instant to that of another. */
export function daysBetween(zone: Zone, first: number, last: number): number[] {
  const [start, end] = [zone.dateOf(first), zone.dateOf(last)];
  return Array.from({ length: (end - start) / DAY_MS + 1 }, (_, index) => start + index * DAY_MS);
}

/** 09:30, for a wall time or a time of day. */
export function clockOf(wall: number): string {
  return new Date(wall).toISOString().slice(11, 16);
}
