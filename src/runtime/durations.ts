export const SECOND_MS = 1000;
export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 86_400_000;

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

const UNITS = Object.entries({ d: DAY_MS, h: HOUR_MS, m: MINUTE_MS, s: SECOND_MS });

/** Its two largest units, such as "2d 3h". */
export function durationText(ms: number): string {
  const largest = UNITS.findIndex(([, size]) => ms >= size);
  if (largest < 0) return '0s';
  return UNITS.slice(largest, largest + 2)
    .map(([unit, size], nth) => `${Math.floor((nth === 0 ? ms : ms % UNITS[largest][1]) / size)}${unit}`)
    .filter((part) => !part.startsWith('0'))
    .join(' ');
}
