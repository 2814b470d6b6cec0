import { DAY_MS, HOUR_MS } from '../../runtime/durations.js';
import { sumOf } from '../../runtime/lists.js';
import type { Zone } from '../zone.js';
import type { BarTimes } from './bar-times.js';
import { BUILT_IN_CALENDAR_CODES, type Calendar, type Calendars } from './calendar.js';
import { isWeekend } from './schedules/date-rules.js';
import { Sessions } from './sessions.js';
import { ANY_TIME, daysBetween, type Timetable } from './timetable.js';

/** Holidays that must be silent. One could be a lost day, unless the zone points the same way. */
const FEWEST_HOLIDAYS = { ownZone: 1, other: 2 };
/** For each silent holiday, how many may have bars, and how many other silences there may be. */
const TRADED_SHARE = 0.05;
const LOST_SHARE = 0.3;
/** Late trading in New York runs this far into the next day in UTC. */
const SPILL_MS = 2 * HOUR_MS;

/** The built-in calendar whose holidays are the weekdays, in `zone`, on which a series has no bars. */
export function fitCalendar(
  times: BarTimes,
  zone: Zone,
  ownZone: Zone,
  calendars: Calendars,
): Calendar | undefined {
  if (times.count === 0) return undefined;
  const days = daysBetween(zone, times.first, times.last);
  const spill = times.step === DAY_MS ? 0 : SPILL_MS;
  const silent = days.filter(
    (day) =>
      !isWeekend(day) &&
      times.countIn(zone.firstInstantOf(day) + spill, zone.firstInstantOf(day + DAY_MS)) === 0,
  );
  if (silent.length === 0) return undefined;
  const fits = BUILT_IN_CALENDAR_CODES.flatMap((code) => {
    const calendar = calendars.find(code)!;
    const closed = calendar.holidays;
    const lost = silent.filter((day) => calendar.covers(day) && !closed.has(day));
    const kept = silent.filter((day) => closed.has(day)).length;
    const traded = [...closed].filter((day) => day >= days[0] && day <= days.at(-1)!).length - kept;
    const silences = lost.filter((day, index) => day - (lost[index - 1] ?? -Infinity) > 3 * DAY_MS).length;
    const isOwn = calendar.zone.name === ownZone.name;
    const isFit =
      kept >= FEWEST_HOLIDAYS[isOwn ? 'ownZone' : 'other'] &&
      traded <= kept * TRADED_SHARE &&
      silences <= Math.max(kept * LOST_SHARE, Math.min(kept - Number(!isOwn), 3)) &&
      (isOwn || lost.length < kept);
    return isFit ? [{ calendar, isOwn, misfits: traded + lost.length, kept }] : [];
  });
  return fits.sort(
    (a, b) => Number(b.isOwn) - Number(a.isOwn) || b.kept - b.misfits - (a.kept - a.misfits),
  )[0]?.calendar;
}

/** The days are the calendar's. The hours stay the series' own, as shared holidays do not prove shared hours. No bar is out of place. */
export function withDaysOf(calendar: Calendar, inferred: Timetable, isDaily: boolean): Timetable {
  const sessions = Sessions.ofCalendar(calendar);
  const lengthOf = (day: number): number => sumOf(sessions.on(day).hours, ({ open, close }) => close - open);
  return {
    zone: inferred.zone,
    planOf(day) {
      const plan = inferred.planOf(day);
      if (!calendar.covers(day)) return plan;
      if (isWeekend(day)) return { ...plan, isInferred: false };
      if (!sessions.owesBars(day)) return { sessions: [], allowed: ANY_TIME, isInferred: false };
      const isShort = !isDaily && [-14, -7].some((days) => lengthOf(day) < lengthOf(day + days * DAY_MS));
      return isShort
        ? { ...plan, sessions: [], owesABar: true, isInferred: false }
        : { ...plan, isInferred: false };
    },
  };
}
