import { DAILY } from '../../market/bars.js';
import type { Calendar, Calendars } from '../../market/calendar/calendar.js';
import { findExchange } from '../../market/exchanges.js';
import { startOfDay } from '../../market/time.js';
import { Zone } from '../../market/zone.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';

/** Covers Easter and Christmas where we have no list of holidays. */
const HOLIDAY_ALLOWANCE_MS = 2 * DAY_MS;

/** Measures how old an exchange's bars are now, leaving out the days on which it is closed. */
export class MarketClock {
  /** To be added to any limit on the age. */
  readonly allowance: number;
  private readonly zone: Zone;
  private readonly calendar?: Calendar;
  private readonly neverCloses: boolean;
  private readonly wallNow: number;
  /** At n, the open time since the midnight n days before today's. */
  private readonly openTimes: number[];

  constructor(exchange: string | undefined, calendars: Calendars, now: number) {
    const known = findExchange(exchange);
    this.zone = known?.zone ?? Zone.named('UTC');
    this.calendar = calendars.find(exchange);
    this.neverCloses = known?.code === 'CC';
    this.wallNow = this.zone.wallTime(now);
    const today = startOfDay(this.wallNow);
    this.openTimes = [this.isOpen(today) ? this.wallNow - today : 0];
    this.allowance = this.neverCloses || this.calendar?.covers(today) ? 0 : HOLIDAY_ALLOWANCE_MS;
  }

  /** Counted from the bar's end. */
  ageOf(time: number, minutes: number): number {
    const end = minutes === DAILY ? this.closeOf(time) : this.zone.wallTime(time + minutes * MINUTE_MS);
    if (end >= this.wallNow) return 0;
    const day = startOfDay(end);
    return this.openTimeSince(day) - (this.isOpen(day) ? end - day : 0);
  }

  /** As a wall time. */
  private closeOf(day: number): number {
    const close = this.calendar?.tradingDay(day)?.sessions.at(-1)?.close;
    return close === undefined ? day + DAY_MS : this.zone.wallTime(close);
  }

  private openTimeSince(day: number): number {
    const { openTimes } = this;
    const today = startOfDay(this.wallNow);
    const daysAgo = (today - day) / DAY_MS;
    for (let ago = openTimes.length; ago <= daysAgo; ago++) {
      openTimes.push(openTimes[ago - 1] + (this.isOpen(today - ago * DAY_MS) ? DAY_MS : 0));
    }
    return openTimes[daysAgo];
  }

  private isOpen(day: number): boolean {
    if (this.calendar) return this.calendar.tradingDay(day)?.special === false;
    return this.neverCloses || new Date(day).getUTCDay() % 6 !== 0;
  }
}
