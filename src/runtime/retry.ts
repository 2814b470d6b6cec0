import { setTimeout as sleep } from 'node:timers/promises';
import { MINUTE_MS, SECOND_MS } from './durations.js';
import { ServiceError } from './errors.js';
import { counted } from './text.js';

export const DEFAULT_RETRIES = 4;
/** A server that asks for more patience than this is better left to the next run. */
export const LONGEST_WAIT_MS = 10 * MINUTE_MS;
const FIRST_BACK_OFF_MS = 500;

/** A failure that may pass. Its message is a clause, such as "example.com answered 503". */
export class TransientError extends ServiceError {
  constructor(
    message: string,
    /** The least time to wait before the next attempt. */
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

export interface RetryOptions {
  /** Attempts after the first. */
  retries: number;
  signal?: AbortSignal;
  onRetry?: (reason: string, waitMs: number) => void;
}

/** Calls `attempt` again while it throws a TransientError, passing the number of failures so far. */
export async function withRetries<T>(
  attempt: (failures: number) => Promise<T>,
  { retries, signal, onRetry }: RetryOptions,
): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await attempt(failures);
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      signal?.throwIfAborted();
      const waitMs = Math.max(error.retryAfterMs ?? 0, backOff(FIRST_BACK_OFF_MS, failures));
      if (waitMs > LONGEST_WAIT_MS) throw tooLongToWait(error.message, waitMs);
      if (failures >= retries) {
        const attempts = counted(failures + 1, 'attempt');
        throw new ServiceError(`Gave up after ${attempts}: ${error.message}. Run the command again later.`);
      }
      onRetry?.(error.message, waitMs);
      await sleep(waitMs, undefined, { signal });
    }
  }
}

export function tooLongToWait(reason: string, waitMs: number): ServiceError {
  const wait = counted(Math.ceil(waitMs / MINUTE_MS), 'minute');
  return new ServiceError(`Gave up: ${reason} and asked for a wait of ${wait}. Run the command again then.`);
}

/** Doubles up to a minute, with jitter so that calls which failed together do not return together. */
export function backOff(firstMs: number, failures: number): number {
  return Math.min(firstMs * 2 ** failures, MINUTE_MS) * (1 + Math.random() / 4);
}

export function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

/** Retry-After in milliseconds. A date is measured from the reply's own Date, as the two clocks may differ. */
export function retryAfterMs(headers: Record<string, string | undefined>): number | undefined {
  const value = headers['retry-after']?.trim() ?? '';
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * SECOND_MS;
  const until = httpDate(value);
  return until === undefined ? undefined : Math.max(0, until - (httpDate(headers.date) ?? Date.now()));
}

function httpDate(text = ''): number | undefined {
  // The asctime form names no zone, and Date.parse would take the host's.
  const ms = /\d\d:\d\d:\d\d/.test(text) ? Date.parse(text.replace(/(:\d\d \d{4})$/, '$1 GMT')) : NaN;
  return Number.isNaN(ms) ? undefined : ms;
}
