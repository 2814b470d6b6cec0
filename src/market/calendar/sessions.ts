// Which trading day an instant belongs to, and which bars are owed. Nothing else decides either.
import { DAY_MS } from '../../runtime/durations.js';
import { DAILY } from '../bars.js';
import { findExchange } from '../exchanges.js';
import type { Span } from '../spans.js';
import { type ClockOptions, clockOfSymbol } from '../symbol-clock.js';
import { exchangeOf } from '../symbols.js';
import { startOfDay } from '../time.js';
import { Zone } from '../zone.js';
import type { Calendar, Calendars, Session } from './calendar.js';
import { isWeekend } from './schedules/date-rules.js';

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
    return Sessions.ofExchange(exchange, calendars, clockOfSymbol(symbol, options).zone);
  }

  /** By suffix or alias. `otherwise` is the zone of an exchange that is not known. */
  static ofExchange(
    name: string | undefined,
    calendars: Calendars,
    otherwise: Zone = Zone.named('UTC'),
  ): Sessions {
    const [calendar, exchange] = [calendars.find(name), findExchange(name)];
    if (calendar) return Sessions.ofCalendar(calendar);
    return new Sessions(exchange?.zone ?? otherwise, undefined, exchange?.code === 'CC');
  }

  static ofCalendar(calendar: Calendar): Sessions {
    return new Sessions(calendar.zone, calendar, false);
  }

  /** Whether the regular hours are known. */
  get hasHours(): boolean {
    return this.neverCloses || this.calendar !== undefined;
  }

  /** Whether a trading day opens on the evening before its date. */
  get isOvernight(): boolean {
    return this.calendar?.isOvernight ?? false;
  }

  /** The trading day to which an instant counts. An evening's open, as in forex, begins the next one. */
  dayOf(instant: number): number {
    const date = this.zone.dateOf(instant);
    return this.isOvernight && instant >= this.startOf(date + DAY_MS) ? date + DAY_MS : date;
  }

  /** A daily bar has its trading day as its time. */
  dayOfBar(time: number, minutes: number): number {
    return minutes === DAILY ? startOfDay(time) : this.dayOf(time);
  }

  /** The first instant that counts to a trading day. After a closed day, that includes early trading. */
  startOf(day: number): number {
    const midnight = this.zone.firstInstantOf(day);
    if (!this.isOvernight) return midnight;
    const { hours, extended } = this.on(day);
    if (!extended) return midnight;
    return Math.min(this.on(day - DAY_MS).kind === 'closed' ? extended.open : hours[0].open, midnight);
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
    if (!this.calendar) return { kind: isWeekend(day) ? 'closed' : 'ordinary', isKnown: false, hours: [] };
    const [trading, isKnown] = [this.calendar.tradingDay(day), this.calendar.covers(day)];
    if (!trading) return { kind: 'closed', isKnown, hours: [] };
    const { special, sessions: hours, extended } = trading;
    return { kind: special ? 'special' : 'ordinary', isKnown, hours, extended };
  }

  /** Whether a day has ordinary trading, as far as can be told. */
  expectsBars(day: number): boolean {
    return this.on(day).kind === 'ordinary';
  }

  /** Whether a day is known to have ordinary trading, so that it cannot be a holiday that we lack. */
  owesBars(day: number): boolean {
    const { kind, isKnown } = this.on(day);
    return isKnown && kind === 'ordinary';
  }

  /** The instant from which a day's regular bars are all owed. */
  closeOf(day: number): number {
    return this.on(day).hours.at(-1)?.close ?? this.startOf(day + DAY_MS);
  }
}
