import { findExchange } from '../exchanges.js';
import { startOfDay } from '../time.js';
import type { Zone } from '../zone.js';
import type { Hours } from './hours.js';
import { NSE } from './nse.js';
import type { DatedRule, Schedule } from './schedule.js';
import { US } from './us.js';

/** A user's addition, for an exchange's code. A list of them survives structured cloning. */
export type CalendarEntry = DatedRule & { exchange: string };

/** Instants: the open is included and the close is not. */
export interface Session {
  open: number;
  close: number;
}

export interface TradingDay {
  /** In order; more than one if there is a break. */
  sessions: Session[];
  /** From the start of early trading to the end of late trading. */
  extended: Session;
  /** Trading that many vendors leave out: bars are in order here, but none are owed. */
  special: boolean;
}

export const BUILT_IN: ReadonlyMap<string, Schedule> = new Map(Object.entries({ US, NSE }));

/** One suffix for each distinct calendar of a stock exchange. */
export const BUILT_IN_CALENDAR_CODES: string[] = ['US', 'NSE'];

/** The built-in calendars with users' entries, of which a later one wins. */
export class Calendars {
  private readonly found = new Map<string | undefined, Calendar | undefined>();

  constructor(private readonly entries: readonly CalendarEntry[] = []) {}

  /** By exchange suffix or alias. */
  find(exchange: string | undefined): Calendar | undefined {
    if (!this.found.has(exchange)) this.found.set(exchange, this.build(exchange));
    return this.found.get(exchange);
  }

  private build(name: string | undefined): Calendar | undefined {
    const exchange = findExchange(name);
    if (!exchange) return undefined;
    const schedule = BUILT_IN.get(exchange.code);
    const rules = [
      ...(schedule?.rules ?? []),
      ...this.entries.filter((entry) => entry.exchange === exchange.code),
    ];
    return rules.length > 0 ? new Calendar(exchange.code, exchange.zone, { ...schedule, rules }) : undefined;
  }
}

/** Days are the exchange's local dates, each as its midnight in UTC. */
export class Calendar {
  readonly firstDay: number;
  readonly lastDay: number;
  private readonly regularHours: { day: number; hours: Hours }[];
  private readonly exceptions = new Map<number, DatedRule>();
  private readonly days = new Map<number, TradingDay | undefined>();

  constructor(
    readonly name: string,
    readonly zone: Zone,
    private readonly schedule: Schedule,
  ) {
    const { rules } = schedule;
    const daysOf = (kind: string): number[] =>
      rules.filter((rule) => rule.kind === kind).map(({ day }) => day);
    this.firstDay = Math.min(...daysOf('first-day'));
    this.lastDay = Math.max(...daysOf('last-day'));
    this.regularHours = rules
      .flatMap((rule) => (rule.kind === 'regular' ? [rule] : []))
      .sort((a, b) => a.day - b.day);
    const yearly = [];
    for (let year = yearOf(this.firstDay); year <= yearOf(this.lastDay); year++) {
      yearly.push(...(schedule.rulesOfYear?.(year) ?? []));
    }
    for (const rule of [...yearly, ...rules]) if (isAboutOneDay(rule)) this.exceptions.set(rule.day, rule);
  }

  covers(day: number): boolean {
    return day >= this.firstDay && day <= this.lastDay;
  }

  /** Whether a rule closes this day. Quicker than `tradingDay`, as it works out no hours. */
  isClosed(day: number): boolean {
    return this.exceptions.get(day)?.kind === 'closed';
  }

  /** The local date of an instant. */
  dayOf(instant: number): number {
    return startOfDay(this.zone.wallTime(instant));
  }

  /** Undefined when closed. For a day that is not covered, this is only what the weekday suggests. */
  tradingDay(day: number): TradingDay | undefined {
    if (!this.days.has(day)) this.days.set(day, this.workOut(day));
    return this.days.get(day);
  }

  private workOut(day: number): TradingDay | undefined {
    const rule = this.exceptions.get(day);
    const isWeekend = new Date(day).getUTCDay() % 6 === 0;
    if (rule ? rule.kind === 'closed' : isWeekend) return undefined;
    const regular = this.regularHours.findLast((each) => each.day <= day) ?? this.regularHours[0];
    const hours = (rule && 'hours' in rule && rule.hours) || regular.hours;
    const span: Hours[number] = [hours[0][0], hours.at(-1)![1]];
    const sessionOf = ([open, close]: Hours[number]): Session => ({
      open: this.zone.firstInstantOf(day + open),
      close: this.zone.firstInstantOf(day + close),
    });
    return {
      sessions: hours.map(sessionOf),
      extended: sessionOf(this.schedule.extend?.(...span) ?? span),
      special: rule?.kind === 'special',
    };
  }
}

export function isAboutOneDay({ kind }: DatedRule): boolean {
  return kind === 'closed' || kind === 'open' || kind === 'special';
}

function yearOf(day: number): number {
  return new Date(day).getUTCFullYear();
}
