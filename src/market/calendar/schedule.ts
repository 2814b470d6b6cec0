import { dayFromIso } from '../time.js';
import { ALL_DAY, type Hours, parseHours } from './hours.js';

/** What is said of a date. */
export type Rule =
  | { kind: 'closed' | 'first-day' | 'last-day' }
  /** A trading day; without hours, the regular ones. */
  | { kind: 'open'; hours?: Hours }
  /** `special` is trading that many vendors leave out; `regular` sets the hours from this date on. */
  | { kind: 'special' | 'regular'; hours: Hours };

export type DatedRule = Rule & { day: number };

/** A built-in calendar. */
export interface Schedule {
  rules: DatedRule[];
  /** Rules that can be worked out for any year. Those in `rules` win over them. */
  rulesOfYear?(year: number): DatedRule[];
  /** The wider hours around a trading day's open and close. */
  extend?(open: number, close: number): [open: number, close: number];
}

/** The `hours` cell of a calendar file. */
export function parseRule(text: string): Rule | undefined {
  const [, word, rest] = /^([a-z]*(?:[ _-]day)?)\s*(.*)$/s.exec(text.trim().toLowerCase())!;
  const kind = word.replace(/[ _]/, '-');
  if (rest === '') {
    if (kind === 'special') return { kind, hours: ALL_DAY };
    return kind === 'closed' || kind === 'open' || kind === 'first-day' || kind === 'last-day'
      ? { kind }
      : undefined;
  }
  const hours = parseHours(rest);
  if (!hours) return undefined;
  if (kind === '' || kind === 'open') return { kind: 'open', hours };
  return kind === 'special' || kind === 'regular' ? { kind, hours } : undefined;
}

/** For built-in tables: each rule, as a calendar file spells it, with its dates. */
export function datedRules(table: Record<string, string>): DatedRule[] {
  return Object.entries(table).flatMap(([rule, dates]) =>
    dates.split(' ').map((date) => ({ ...parseRule(rule)!, day: dayFromIso(date)! })),
  );
}
