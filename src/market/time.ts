// Instants are milliseconds since 1970 in UTC. A day is the instant of its midnight in UTC.
// A wall time is a clock reading counted as if it were UTC.
export const SECOND_MS = 1000;
export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 86_400_000;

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

const UNIT_MS: Record<string, number> = {
  ms: 1,
  s: SECOND_MS,
  m: MINUTE_MS,
  min: MINUTE_MS,
  h: HOUR_MS,
  d: DAY_MS,
};

/** Milliseconds in "500ms", "30s", "5m", "1h30m" or "2d". */
export function parseDuration(text: string): number | undefined {
  const part = /(\d+(?:\.\d+)?) ?(ms|min|s|m|h|d)/gy;
  const parts = [...text.matchAll(part)];
  if (parts.length === 0 || parts.map(([whole]) => whole).join('') !== text) return undefined;
  return Math.round(parts.reduce((sum, [, count, unit]) => sum + Number(count) * UNIT_MS[unit], 0));
}

/** A time-out of up to an hour, in milliseconds. A bare number is seconds. */
export function parseTimeout(text: string): number | undefined {
  const ms = parseDuration(text) ?? parseDuration(`${text}s`);
  return ms && ms <= HOUR_MS ? ms : undefined;
}
