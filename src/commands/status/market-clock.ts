import { DAILY } from '../../market/bars.js';
import type { Calendars } from '../../market/calendar/calendar.js';
import { Sessions } from '../../market/calendar/sessions.js';
import { findExchange } from '../../market/exchanges.js';
import { startOfDay } from '../../market/time.js';
import type { Zone } from '../../market/zone.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';

/** Covers Easter and Christmas where we have no list of holidays. */
const HOLIDAY_ALLOWANCE_MS = 2 * DAY_MS;

/** Measures how old an exchange's bars are now, leaving out the days on which it is closed. */
export class MarketClock {
  /** To be added to any limit on the age. */
  readonly allowance: number;
  private readonly sessions: Sessions;
  /** The zone whose whole days count or are left out. Forex has its hours in New York, but its dates in UTC. */
  private readonly zone: Zone;
  private readonly wallNow: number;
  /** At n, the open time since the midnight n days before today's. */
  private readonly openTimes: number[];

  constructor(exchange: string | undefined, calendars: Calendars, now: number) {
    this.sessions = Sessions.ofExchange(exchange, calendars);
    this.zone = findExchange(exchange)?.zone ?? this.sessions.zone;
    this.wallNow = this.zone.wallTime(now);
    const today = startOfDay(this.wallNow);
    this.openTimes = [this.sessions.expectsBars(today) ? this.wallNow - today : 0];
    this.allowance = this.sessions.on(today).isKnown ? 0 : HOLIDAY_ALLOWANCE_MS;
  }

  /** Counted from the bar's end. */
  ageOf(time: number, minutes: number): number {
    const end = this.zone.wallTime(
      minutes === DAILY ? this.sessions.closeOf(time) : time + minutes * MINUTE_MS,
    );
    if (end >= this.wallNow) return 0;
    const day = startOfDay(end);
    return this.openTimeSince(day) - (this.sessions.expectsBars(day) ? end - day : 0);
  }

  private openTimeSince(day: number): number {
    const { openTimes } = this;
    const today = startOfDay(this.wallNow);
    const daysAgo = (today - day) / DAY_MS;
    for (let ago = openTimes.length; ago <= daysAgo; ago++) {
      openTimes.push(openTimes[ago - 1] + (this.sessions.expectsBars(today - ago * DAY_MS) ? DAY_MS : 0));
    }
    return openTimes[daysAgo];
  }
}
