import { parseTimeout } from '../../../runtime/durations.js';
import { UsageError } from '../../../runtime/errors.js';
import { DEFAULT_RETRIES } from '../../../runtime/retry.js';
import { quoted } from '../../../runtime/text.js';

export interface Patience {
  timeoutMs: number;
  retries: number;
  signal?: AbortSignal;
}

/** Remote settings are read from the environment, which holds .env too and which worker threads inherit. */
function setting(name: string): string | undefined {
  return process.env[name]?.trim() || undefined;
}

export function remotePatience(): Patience {
  const timeout = setting('BARHAUL_REMOTE_TIMEOUT') ?? '30s';
  const retries = setting('BARHAUL_REMOTE_RETRIES') ?? String(DEFAULT_RETRIES);
  const timeoutMs = parseTimeout(timeout);
  if (!timeoutMs)
    throw new UsageError(
      `BARHAUL_REMOTE_TIMEOUT is ${quoted(timeout)}. Give up to an hour, such as 30s or 2m.`,
    );
  if (!/^\d{1,9}$/.test(retries))
    throw new UsageError(`BARHAUL_REMOTE_RETRIES is ${quoted(retries)}. Give a whole number from 0 up.`);
  return { timeoutMs, retries: Number(retries) };
}

export function storageEndpoint(): { root: string; isEmulator: boolean } {
  const emulator = endpoint('STORAGE_EMULATOR_HOST', 'http');
  const root = emulator ?? endpoint('BARHAUL_STORAGE_ENDPOINT', 'https') ?? 'https://storage.googleapis.com';
  return { root, isEmulator: emulator !== undefined };
}

export function driveEndpoint(): string {
  return endpoint('BARHAUL_DRIVE_ENDPOINT', 'https') ?? 'https://www.googleapis.com';
}

/** Takes host:port, with or without a scheme and the API's own path. */
function endpoint(name: string, usualScheme: string): string | undefined {
  const value = setting(name);
  if (!value) return undefined;
  const url = value.includes('://') ? value : `${usualScheme}://${value}`;
  if (/^https?:\/\/[^/?#@]+(\/storage\/v1|\/drive\/v3)?\/*$/i.test(url) && URL.canParse(url))
    return new URL(url).origin;
  throw new UsageError(`${name} must be an address such as http://localhost:4443.`);
}
