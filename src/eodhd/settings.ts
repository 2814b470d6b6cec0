import { UsageError } from '../errors.js';
import { DEFAULT_RETRIES } from '../http/retry.js';
import { HOUR_MS, parseDuration } from '../market/time.js';
import type { Settings } from '../run/settings.js';
import { quoted } from '../text.js';

/** Flags as typed; each overrides a setting. */
export interface EodhdFlags {
  concurrency?: string;
  requestsPerMinute?: string;
  timeout?: string;
  retries?: string;
}

export interface EodhdSettings {
  baseUrl: string;
  token: string;
  concurrency: number;
  requestsPerMinute: number;
  timeoutMs: number;
  retries: number;
}

export const EODHD_LIMITS = {
  concurrency: { flag: '--concurrency', setting: 'EODHD_CONCURRENCY', usual: '10' },
  // EODHD allows 1,000, and requests do not arrive as evenly as they leave.
  requestsPerMinute: { flag: '--requests-per-minute', setting: 'EODHD_REQUESTS_PER_MINUTE', usual: '950' },
  timeout: { flag: '--timeout', setting: 'EODHD_TIMEOUT', usual: '30s' },
  retries: { flag: '--retries', setting: 'EODHD_RETRIES', usual: String(DEFAULT_RETRIES) },
} as const;

export function eodhdSettings(settings: Settings, flags: EodhdFlags): EodhdSettings {
  function limit(key: keyof EodhdFlags, parse: (text: string) => number | undefined, wanted: string): number {
    const { flag, setting, usual } = EODHD_LIMITS[key];
    const text = flags[key] ?? settings[setting] ?? usual;
    const value = parse(text.trim());
    if (value !== undefined) return value;
    throw new UsageError(`${flags[key] === undefined ? setting : flag} is ${quoted(text)}. Give ${wanted}.`);
  }
  const whole = (key: keyof EodhdFlags, least: number): number =>
    limit(
      key,
      (text) => (/^\d{1,9}$/.test(text) && Number(text) >= least ? Number(text) : undefined),
      `a whole number from ${least} up`,
    );
  return {
    concurrency: whole('concurrency', 1),
    requestsPerMinute: whole('requestsPerMinute', 1),
    timeoutMs: limit('timeout', timeoutOf, 'a time of up to an hour, such as 30s or 2m'),
    retries: whole('retries', 0),
    baseUrl: baseUrlOf(settings),
    token: tokenOf(settings),
  };
}

function timeoutOf(text: string): number | undefined {
  const ms = parseDuration(text) ?? parseDuration(`${text}s`);
  return ms && ms <= HOUR_MS ? ms : undefined;
}

function baseUrlOf(settings: Settings): string {
  const url = settings.EODHD_BASE_URL?.trim() ?? 'https://eodhd.com/api';
  if (/^https?:\/\/[^?#]+$/i.test(url) && URL.canParse(url)) return url.replace(/\/+$/, '');
  throw new UsageError('EODHD_BASE_URL must be an address such as https://eodhd.com/api, with no query.');
}

function tokenOf(settings: Settings): string {
  const token = settings.EODHD_API_TOKEN?.trim();
  if (token) return token;
  throw new UsageError(
    'EODHD_API_TOKEN is not set. Put the API token of your eodhd.com account in the environment, ' +
      'or in a .env file in the current folder. `barhaul demo` needs no token.',
  );
}
