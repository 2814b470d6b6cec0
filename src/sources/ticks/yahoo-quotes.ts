import { fetch, type RequestInit } from 'undici';
import YahooFinance from 'yahoo-finance2';
import { ExtendedCookieJar } from 'yahoo-finance2/lib/cookieJar';
import { getCrumbClear } from 'yahoo-finance2/lib/getCrumb';
import { MINUTE_MS, SECOND_MS } from '../../runtime/durations.js';
import { BarhaulError, messageOf, UsageError } from '../../runtime/errors.js';
import { dispatcherFor } from '../../runtime/http/dispatcher.js';
import { inBatches } from '../../runtime/lists.js';
import { isTransientStatus, retryAfterMs, TransientError } from '../../runtime/retry.js';
import type { Settings } from '../../runtime/settings.js';
import { quoted } from '../../runtime/text.js';

export interface Quote {
  price: number;
  /** Yahoo's times are whole seconds. */
  time: number;
  /** The trading day's running total. */
  dayVolume?: number;
  /** The exchange's clock, east of UTC. */
  offsetMs: number;
  /** How far Yahoo runs behind this exchange. */
  delayMs: number;
}

/** By Yahoo's symbol. One that Yahoo does not know is absent, and one without a price or a time is undefined. */
export type Quotes = Map<string, Quote | undefined>;

const SYMBOLS_IN_A_REQUEST = 100;
const TIMEOUT_MS = 10 * SECOND_MS;
const ignore = (): void => undefined;

/** Gives a function that asks Yahoo once, and throws a TransientError if that fails. */
export function yahooQuotes(settings: Settings, signal: AbortSignal): (symbols: string[]) => Promise<Quotes> {
  const cookieJar = new ExtendedCookieJar();
  const yahoo = new YahooFinance({
    cookieJar,
    versionCheck: false,
    // Its notices would land among the ticks on standard output.
    logger: { info: ignore, warn: ignore, error: ignore, debug: ignore, dir: ignore },
  });
  const options = { validateResult: false, fetch: fetcher(baseUrlOf(settings), signal) } as const;
  return async (symbols) => {
    const quotes: Quotes = new Map();
    try {
      for (const some of inBatches(symbols, () => 1, SYMBOLS_IN_A_REQUEST)) {
        for (const row of await yahoo.quote(some, {}, options))
          quotes.set(String(row.symbol).toUpperCase(), quoteOf(row));
      }
      return quotes;
    } catch (error) {
      // The package would keep a stale crumb for ever. Being told to slow down is no reason to ask for more.
      if (!(error instanceof TransientError && error.retryAfterMs !== undefined))
        await getCrumbClear(cookieJar);
      if (error instanceof BarhaulError) throw error;
      throw new TransientError(`Yahoo's reply could not be used: ${quoted(messageOf(error))}`);
    }
  };
}

function baseUrlOf({ YAHOO_BASE_URL: base }: Settings): string | undefined {
  if (base && !(/^https?:\/\/[^@]+$/.test(base) && URL.canParse(base)))
    throw new UsageError('YAHOO_BASE_URL must be an http:// or https:// address, without a password.');
  return base?.replace(/\/+$/, '');
}

/** The package's hosts are fixed, so a base URL replaces them here. */
function fetcher(base: string | undefined, signal: AbortSignal): typeof globalThis.fetch {
  return async (address, init) => {
    const wanted = new URL(String(address));
    const url = base ? new URL(base + wanted.pathname + wanted.search) : wanted;
    const dispatcher = dispatcherFor(url, TIMEOUT_MS);
    const unreachable = (error: Error): never => {
      throw new TransientError(`${url.host} could not be reached (${messageOf(error.cause ?? error)})`);
    };
    const request = { ...(init as RequestInit), dispatcher, signal, redirect: 'manual' } as const;
    const reply = await fetch(url, request).catch(unreachable);
    const body = await reply.text().catch(unreachable);
    const { status, headers } = reply;
    // The pages that hand out the cookie may redirect or refuse, and still set it.
    const isApi = /^\/v\d+\/(finance|test)\//.test(wanted.pathname);
    if (isApi ? status !== 200 : isTransientStatus(status)) {
      const waitMs = isTransientStatus(status) ? (retryAfterMs(Object.fromEntries(headers)) ?? 0) : undefined;
      throw new TransientError(`Yahoo answered ${status} ${reply.statusText}`.trim(), waitMs);
    }
    return new Response(body || null, { status, headers: [...headers] });
  };
}

function quoteOf(row: Record<string, unknown>): Quote | undefined {
  const number = (value: unknown): number | undefined =>
    Number.isFinite(value) ? (value as number) : undefined;
  const { regularMarketTime: at } = row;
  // The package makes it a Date only if the rest of the row fits its schema.
  const seconds = number(at instanceof Date ? at.getTime() / SECOND_MS : at);
  const price = number(row.regularMarketPrice);
  if (!price || !seconds) return undefined;
  return {
    price,
    time: Math.floor(seconds) * SECOND_MS,
    dayVolume: number(row.regularMarketVolume),
    offsetMs: number(row.gmtOffSetMilliseconds) ?? 0,
    delayMs: (number(row.exchangeDataDelayedBy) ?? 0) * MINUTE_MS,
  };
}
