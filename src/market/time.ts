// Instants are milliseconds since 1970 in UTC. A day is the instant of its midnight in UTC.
// A wall time is a clock reading counted as if it were UTC.
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../runtime/durations.js';

/** The day, or undefined if the calendar has no such date. Months count from 1. */
export function dayFromParts(year: number, month: number, day: number): number | undefined {
  if (year < 100 || month < 1 || month > 12 || day < 1) return undefined;
  const ms = Date.UTC(year, month - 1, day);
  return day <= 28 || ms < Date.UTC(year, month, 1) ? ms : undefined;
}

export function dayFromIso(text: string): number | undefined {
  const parts = /^(\d{4})-(\d\d)-(\d\d)$/.exec(text);
  return parts ? dayFromParts(Number(parts[1]), Number(parts[2]), Number(parts[3])) : undefined;
}

export function startOfDay(ms: number): number {
  return Math.floor(ms / DAY_MS) * DAY_MS;
}

export function isoDay(ms: number): string {
  return new Date(ms).toISOString().slice(0, 10);
}

/** 2017-01-04T08:35:00Z, with milliseconds only where there are some. */
export function isoInstant(ms: number): string {
  return new Date(ms).toISOString().replace('.000Z', 'Z');
}

export function timeText(time: Date): string {
  return isoInstant(time.getTime() - time.getUTCMilliseconds());
}

export function clockMs(clock: string): number {
  const [hours, minutes] = clock.split(':').map(Number);
  return hours * HOUR_MS + minutes * MINUTE_MS;
}

/** What --as-of names. */
export type AsOf = { run: number } | { time: number };

/** 0 is Sunday. */
export function weekdayOf(day: number): number {
  return new Date(day).getUTCDay();
}
