import { dayFromIso } from '../../market/time.js';
import { parseTimeout } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { learnSecret } from '../../runtime/redact.js';
import { DEFAULT_RETRIES } from '../../runtime/retry.js';
import type { Settings } from '../../runtime/settings.js';
import { flagName, quoted } from '../../runtime/text.js';
import type { Vendor } from './vendor.js';

/** Flags as typed; each overrides a setting. */
export interface VendorFlags {
  concurrency?: string;
  requestsPerMinute?: string;
  timeout?: string;
  retries?: string;
  maxCalls?: string;
  rereadDays?: string;
  profileDays?: string;
  since?: string;
}

/** Plain data, which a worker needs to make a call. */
export interface VendorAccess {
  baseUrl: string;
  /** By setting. */
  keys: Record<string, string>;
}

export interface CallLimits {
  concurrency: number;
  requestsPerMinute: number;
  timeoutMs: number;
  retries: number;
  maxCalls: number;
}

export type CallSettings = VendorAccess & CallLimits;

export interface FeedSettings {
  rereadDays: number;
  profileDays: number;
  since?: number;
}

/** For a first fetch of intraday bars or news. It fits one request, and as a rule one page. */
export const FIRST_FETCH_DAYS = 30;

/** The flag and the setting that give a value, and what holds without either. */
export function describeSetting(
  vendor: Vendor,
  key: keyof VendorFlags,
): Record<'flag' | 'setting' | 'usual', string> {
  const usual = {
    concurrency: vendor.concurrency,
    requestsPerMinute: vendor.requestsPerMinute,
    timeout: '30s',
    retries: DEFAULT_RETRIES,
    maxCalls: 'no limit',
    rereadDays: 5,
    profileDays: 7,
    since: `${FIRST_FETCH_DAYS} days before the first fetch`,
  }[key];
  return { flag: `--${flagName(key)}`, setting: settingName(vendor, flagName(key)), usual: String(usual) };
}

export function baseUrlSetting(vendor: Vendor): string {
  return settingName(vendor, 'base-url');
}

function settingName({ id }: Vendor, name: string): string {
  return `${id}-${name}`.replaceAll('-', '_').toUpperCase();
}

export function callSettings(vendor: Vendor, settings: Settings, flags: VendorFlags): CallSettings {
  return { ...callLimits(vendor, settings, flags), ...vendorAccess(vendor, settings) };
}

/** The settings for keys that the vendor needs and the user has not given. */
export function missingKeys(vendor: Vendor, settings: Settings): string[] {
  return Object.keys(vendor.keys).filter((name) => !settings[name]?.trim());
}

export function vendorAccess(vendor: Vendor, settings: Settings): VendorAccess {
  const url = settings[baseUrlSetting(vendor)]?.trim() ?? vendor.baseUrl;
  if (!/^https?:\/\/[^?#]+$/i.test(url) || !URL.canParse(url))
    throw new UsageError(
      `${baseUrlSetting(vendor)} must be an address such as ${vendor.baseUrl}, with no query.`,
    );
  const [missing] = missingKeys(vendor, settings);
  if (missing) throw new UsageError(`${missing} is not set. ${vendor.keys[missing]}`);
  const keys = Object.keys(vendor.keys).map((name) => [name, settings[name]!.trim()]);
  for (const [, key] of keys) learnSecret(key);
  return { baseUrl: url.replace(/\/+$/, ''), keys: Object.fromEntries(keys) };
}

export function callLimits(vendor: Vendor, settings: Settings, flags: VendorFlags): CallLimits {
  const { isGiven, limit, whole } = limitsOf(vendor, settings, flags);
  return {
    concurrency: whole('concurrency', 1),
    requestsPerMinute: whole('requestsPerMinute', 1),
    timeoutMs: limit('timeout', parseTimeout, 'a time of up to an hour, such as 30s or 2m'),
    retries: whole('retries', 0),
    maxCalls: isGiven('maxCalls') ? whole('maxCalls', 0) : Infinity,
  };
}

export function feedSettings(vendor: Vendor, settings: Settings, flags: VendorFlags): FeedSettings {
  const { isGiven, limit, whole } = limitsOf(vendor, settings, flags);
  return {
    rereadDays: whole('rereadDays', 1, 365),
    profileDays: whole('profileDays', 1),
    since: isGiven('since')
      ? limit('since', pastDayOf, 'a date from 1970 to today, as YYYY-MM-DD')
      : undefined,
  };
}

interface Limits {
  isGiven: (key: keyof VendorFlags) => boolean;
  limit: (key: keyof VendorFlags, parse: (text: string) => number | undefined, wanted: string) => number;
  whole: (key: keyof VendorFlags, least: number, most?: number) => number;
}

function limitsOf(vendor: Vendor, settings: Settings, flags: VendorFlags): Limits {
  const limit: Limits['limit'] = (key, parse, wanted) => {
    const { flag, setting, usual } = describeSetting(vendor, key);
    const text = flags[key] ?? settings[setting] ?? usual;
    const value = parse(text.trim());
    if (value !== undefined) return value;
    throw new UsageError(`${flags[key] === undefined ? setting : flag} is ${quoted(text)}. Give ${wanted}.`);
  };
  return {
    isGiven: (key) => (flags[key] ?? settings[describeSetting(vendor, key).setting]) !== undefined,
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
