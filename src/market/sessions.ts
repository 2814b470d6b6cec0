// Which trading day an instant belongs to, and which bars are owed. Nothing else decides either.
import { DAY_MS } from '../runtime/durations.js';
import { DAILY } from './bars.js';
import type { Calendar, Calendars, Session } from './calendar/calendar.js';
import { findExchange } from './exchanges.js';
import type { Span } from './spans.js';
import { type ClockOptions, clockOfSymbol } from './symbol-clock.js';
import { exchangeOf } from './symbols.js';
import { startOfDay, weekdayOf } from './time.js';
import type { Zone } from './zone.js';

export interface MarketDay {
  /** Bars are owed on an `ordinary` day. On a `special` one they are in order, but many vendors leave them out. */
  kind: 'ordinary' | 'special' | 'closed';
  /** Unset where no calendar covers the day, so that only its weekday and the fixed holidays speak for it. */
  isKnown: boolean;
  /** The regular hours, in order. Empty if it is closed, or if they are not known. */
  hours: Session[];
  /** From the start of early trading to the end of late trading, if there are hours. */
  extended?: Session;
}

/** The days and hours of one market. A day is a date at the exchange, as its midnight in UTC. */
export class Sessions {
  private constructor(
    readonly zone: Zone,
    readonly calendar: Calendar | undefined,
    readonly neverCloses: boolean,
  ) {}

  static of(symbol: string, calendars: Calendars, options: ClockOptions = {}): Sessions {
    const exchange = exchangeOf(symbol) ?? options.exchange;
    const calendar = calendars.find(exchange);
    const zone = calendar?.zone ?? clockOfSymbol(symbol, options).zone;
    return new Sessions(zone, calendar, !calendar && findExchange(exchange)?.code === 'CC');
  }

  /** The trading day to which an instant counts. An evening's open, as in forex, begins the next one. */
  dayOf(instant: number): number {
    return this.calendar?.tradingDayOf(instant) ?? startOfDay(this.zone.wallTime(instant));
  }

  /** A daily bar has its trading day as its time. */
  dayOfBar(time: number, minutes: number): number {
    return minutes === DAILY ? startOfDay(time) : this.dayOf(time);
  }

  /** The first instant that counts to a trading day. */
  startOf(day: number): number {
    const midnight = this.zone.firstInstantOf(day);
    const own = this.calendar?.isOvernight ? this.calendar.tradingDay(day) : undefined;
    if (!own) return midnight;
    const opens = this.calendar!.tradingDay(day - DAY_MS) ? own.sessions[0].open : own.extended.open;
    return Math.min(opens, midnight);
  }

  /** The times of a trading day's bars of this length. */
  spanOf(day: number, minutes: number): Span {
    return minutes === DAILY
      ? { start: day, end: day + DAY_MS }
      : { start: this.startOf(day), end: this.startOf(day + DAY_MS) };
  }

  on(day: number): MarketDay {
    if (this.neverCloses) {
      const whole = { open: day, close: day + DAY_MS };
      return { kind: 'ordinary', isKnown: true, hours: [whole], extended: whole };
    }
    if (!this.calendar)
      return { kind: weekdayOf(day) % 6 === 0 ? 'closed' : 'ordinary', isKnown: false, hours: [] };
    const [trading, isKnown] = [this.calendar.tradingDay(day), this.calendar.covers(day)];
    if (!trading) return { kind: 'closed', isKnown, hours: [] };
    const { special, sessions: hours, extended } = trading;
    return { kind: special ? 'special' : 'ordinary', isKnown, hours, extended };
  }

  /** The instant from which a day's regular bars are all owed. */
  closeOf(day: number): number {
    return this.on(day).hours.at(-1)?.close ?? this.startOf(day + DAY_MS);
  }
}
