import { dayFromIso } from '../../market/time.js';
import { parseTimeout } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { DEFAULT_RETRIES } from '../../runtime/retry.js';
import type { Settings } from '../../runtime/settings.js';
import { quoted } from '../../runtime/text.js';

/** Flags as typed; each overrides a setting. */
export interface EodhdFlags {
  concurrency?: string;
  requestsPerMinute?: string;
  timeout?: string;
  retries?: string;
  maxCalls?: string;
  rereadDays?: string;
  profileDays?: string;
  since?: string;
}

export interface EodhdAccess {
  baseUrl: string;
  token: string;
}

export type EodhdSettings = EodhdAccess & EodhdLimits;

export interface EodhdLimits {
  concurrency: number;
  requestsPerMinute: number;
  timeoutMs: number;
  retries: number;
  maxCalls: number;
}

export interface FeedSettings {
  rereadDays: number;
  profileDays: number;
  since?: number;
}

/** For a first fetch of minute bars or news. It fits one request, and as a rule one page. */
export const FIRST_FETCH_DAYS = 30;

export const EODHD_LIMITS = {
  concurrency: { flag: '--concurrency', setting: 'EODHD_CONCURRENCY', usual: '10' },
  // EODHD allows 1,000, and requests do not arrive as evenly as they leave.
  requestsPerMinute: { flag: '--requests-per-minute', setting: 'EODHD_REQUESTS_PER_MINUTE', usual: '950' },
  timeout: { flag: '--timeout', setting: 'EODHD_TIMEOUT', usual: '30s' },
  retries: { flag: '--retries', setting: 'EODHD_RETRIES', usual: String(DEFAULT_RETRIES) },
  maxCalls: { flag: '--max-calls', setting: 'EODHD_MAX_CALLS', usual: 'no limit' },
  rereadDays: { flag: '--reread-days', setting: 'EODHD_REREAD_DAYS', usual: '5' },
  profileDays: { flag: '--profile-days', setting: 'EODHD_PROFILE_DAYS', usual: '7' },
  since: {
    flag: '--since',
    setting: 'EODHD_SINCE',
    usual: `${FIRST_FETCH_DAYS} days before the first fetch`,
  },
} as const;

export function eodhdSettings(settings: Settings, flags: EodhdFlags): EodhdSettings {
  return { ...eodhdLimits(settings, flags), ...eodhdAccess(settings) };
}

export function eodhdAccess(settings: Settings): EodhdAccess {
  return { baseUrl: baseUrlOf(settings), token: tokenOf(settings) };
}

export function eodhdLimits(settings: Settings, flags: EodhdFlags): EodhdLimits {
  const { isGiven, limit, whole } = limitsOf(settings, flags);
  return {
    concurrency: whole('concurrency', 1),
    requestsPerMinute: whole('requestsPerMinute', 1),
    timeoutMs: limit('timeout', parseTimeout, 'a time of up to an hour, such as 30s or 2m'),
    retries: whole('retries', 0),
    maxCalls: isGiven('maxCalls') ? whole('maxCalls', 0) : Infinity,
  };
}

export function feedSettings(settings: Settings, flags: EodhdFlags): FeedSettings {
  const { isGiven, limit, whole } = limitsOf(settings, flags);
  return {
    rereadDays: whole('rereadDays', 1, 365),
    profileDays: whole('profileDays', 1),
    since: isGiven('since')
      ? limit('since', pastDayOf, 'a date from 1970 to today, as YYYY-MM-DD')
      : undefined,
  };
}

interface Limits {
  isGiven: (key: keyof EodhdFlags) => boolean;
  limit: (key: keyof EodhdFlags, parse: (text: string) => number | undefined, wanted: string) => number;
  whole: (key: keyof EodhdFlags, least: number, most?: number) => number;
}

function limitsOf(settings: Settings, flags: EodhdFlags): Limits {
  const limit: Limits['limit'] = (key, parse, wanted) => {
    const { flag, setting, usual } = EODHD_LIMITS[key];
    const text = flags[key] ?? settings[setting] ?? usual;
    const value = parse(text.trim());
    if (value !== undefined) return value;
    throw new UsageError(`${flags[key] === undefined ? setting : flag} is ${quoted(text)}. Give ${wanted}.`);
  };
  return {
    isGiven: (key) => (flags[key] ?? settings[EODHD_LIMITS[key].setting]) !== undefined,
    limit,
    whole: (key, least, most = Infinity) =>
      limit(
        key,
        (text) => (/^\d{1,9}$/.test(text) && +text >= least && +text <= most ? Number(text) : undefined),
        `a whole number from ${least} ${most === Infinity ? 'up' : `to ${most}`}`,
      ),
  };
}

function pastDayOf(text: string): number | undefined {
  const day = dayFromIso(text);
  return day !== undefined && day >= 0 && day <= Date.now() ? day : undefined;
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
