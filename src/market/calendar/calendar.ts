import { DAY_MS } from '../../runtime/durations.js';
import { entryOf } from '../../runtime/lists.js';
import { findExchange } from '../exchanges.js';
import { clockMs } from '../time.js';
import { Zone } from '../zone.js';
import { TORONTO, US } from './schedules/america.js';
import { CHINA } from './schedules/china.js';
import { isWeekend } from './schedules/date-rules.js';
import { EURONEXT, LISBON, LONDON, XETRA, ZURICH } from './schedules/europe.js';
import { HONG_KONG } from './schedules/hong-kong.js';
import type { Hours } from './schedules/hours.js';
import { NSE } from './schedules/nse.js';
import { CME, FOREX } from './schedules/overnight.js';
import { type DatedRule, datedRules, rulesOfYear, type Schedule } from './schedules/schedule.js';
import { SEOUL } from './schedules/seoul.js';
import { SYDNEY } from './schedules/sydney.js';
import { TOKYO } from './schedules/tokyo.js';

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

/** By the suffixes that keep each calendar. */
const STOCK_SCHEDULES = {
  US,
  NSE,
  LSE: LONDON,
  XETRA,
  'PA AS BR': EURONEXT,
  SW: ZURICH,
  'TO V': TORONTO,
  AU: SYDNEY,
  T: TOKYO,
  HK: HONG_KONG,
  'SHG SHE': CHINA,
  'KO KQ': SEOUL,
};

/** One suffix for each distinct calendar of a stock exchange. */
export const BUILT_IN_CALENDAR_CODES: string[] = Object.keys(STOCK_SCHEDULES).map(
  (codes) => codes.split(' ')[0],
);

export const BUILT_IN: ReadonlyMap<string, Schedule> = new Map(
  Object.entries({ ...STOCK_SCHEDULES, LS: LISBON, FOREX, CME }).flatMap(([codes, schedule]) =>
    codes.split(' ').map((code) => [code, schedule] as const),
  ),
);

/** The built-in calendars with users' entries, of which a later one wins. */
export class Calendars {
  private static readonly builtIn = new Calendars([]);
  private readonly found = new Map<string | undefined, Calendar | undefined>();

  private constructor(private readonly entries: readonly CalendarEntry[]) {}

  /** Without entries it is the thread's own, which keeps the days that it has worked out. */
  static of(entries: readonly CalendarEntry[] = []): Calendars {
    return entries.length > 0 ? new Calendars(entries) : Calendars.builtIn;
  }

  /** By exchange suffix or alias. */
  find(exchange: string | undefined): Calendar | undefined {
    if (!this.found.has(exchange)) this.found.set(exchange, this.build(exchange));
    return this.found.get(exchange);
  }

  private build(name: string | undefined): Calendar | undefined {
    const exchange = findExchange(name);
    if (!exchange) return undefined;
    const { code, zone } = exchange;
    const added = this.entries.filter((entry) => entry.exchange === code);
    const schedule = BUILT_IN.get(code);
    // A user's own hours are in the exchange table's zone, so they cannot mix with a schedule in another.
    if (!schedule || (schedule.zone && added.some(({ kind }) => kind === 'regular')))
      return added.length > 0 ? new Calendar(code, zone, added) : undefined;
    const rules = [...datedRules(schedule), ...added];
    return new Calendar(code, schedule.zone ? Zone.named(schedule.zone) : zone, rules, schedule);
  }
}

/** Days are the exchange's local dates, each as its midnight in UTC. */
export class Calendar {
  readonly firstDay: number;
  readonly lastDay: number;
  private readonly regularHours: { day: number; hours: Hours }[];
  private readonly exceptions = new Map<number, DatedRule>();
  private readonly years = new Map<number, DatedRule[]>();
  private readonly days = new Map<number, TradingDay | undefined>();
  private closedWeekdays?: Set<number>;

  constructor(
    readonly name: string,
    readonly zone: Zone,
    rules: DatedRule[],
    private readonly schedule?: Schedule,
  ) {
    const daysOf = (kind: string): number[] =>
      rules.filter((rule) => rule.kind === kind).map(({ day }) => day);
    this.firstDay = Math.min(...daysOf('first-day'));
    this.lastDay = Math.max(...daysOf('last-day'));
    this.regularHours = rules
      .flatMap((rule) => (rule.kind === 'regular' ? [rule] : []))
      .sort((a, b) => a.day - b.day);
    for (const rule of rules) if (isAboutOneDay(rule)) this.exceptions.set(rule.day, rule);
  }

  covers(day: number): boolean {
    return day >= this.firstDay && day <= this.lastDay;
  }

  /** The weekdays in its range that a rule closes. Quicker than asking `tradingDay`, as it works out no hours. */
  get holidays(): ReadonlySet<number> {
    if (this.closedWeekdays) return this.closedWeekdays;
    const closed = new Set<number>();
    for (let day = this.firstDay; day <= this.lastDay; day += DAY_MS)
      if (!isWeekend(day) && this.ruleOn(day)?.kind === 'closed') closed.add(day);
    return (this.closedWeekdays = closed);
  }

  /** Whether a trading day opens on the evening before its date. */
  get isOvernight(): boolean {
    return this.schedule?.eveningOpen !== undefined;
  }

  /** Undefined when closed. For a day that is not covered, this is only what the weekday and fixed holidays suggest. */
  tradingDay(day: number): TradingDay | undefined {
    if (!this.days.has(day)) this.days.set(day, this.workOut(day));
    return this.days.get(day);
  }

  private ruleOn(day: number): DatedRule | undefined {
    const { schedule } = this;
    const dated = this.exceptions.get(day);
    if (dated || !schedule || day < this.firstDay) return dated;
    const year = yearOf(day);
    return entryOf(this.years, year, () => rulesOfYear(schedule, year)).findLast((rule) => rule.day === day);
  }

  private workOut(day: number): TradingDay | undefined {
    const rule = this.ruleOn(day);
    if (rule ? rule.kind === 'closed' : isWeekend(day)) return undefined;
    const regular = this.regularHours.findLast((each) => each.day <= day) ?? this.regularHours[0];
    const hours = (rule && 'hours' in rule && rule.hours) || regular.hours;
    const evening = this.schedule?.eveningOpen;
    const midnightOpen = evening ? clockMs(evening) - DAY_MS : 0;
    const span: Hours[number] = [hours[0][0], hours.at(-1)![1]];
    const sessionOf = ([open, close]: Hours[number]): Session => ({
      open: this.zone.firstInstantOf(day + (open || midnightOpen)),
      close: this.zone.firstInstantOf(day + close),
    });
    return {
      sessions: hours.map(sessionOf),
      extended: sessionOf(this.schedule?.extend(...span) ?? span),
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
