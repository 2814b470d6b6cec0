import { SECOND_MS } from '../../runtime/durations.js';
import { DataError, ServiceError } from '../../runtime/errors.js';
import { distinct } from '../../runtime/lists.js';
import { backOff, DEFAULT_RETRIES, TransientError, withRetries } from '../../runtime/retry.js';
import type { Run } from '../../runtime/run.js';
import { QuoteTracker } from './quote-tracker.js';
import { randomWalk } from './random-walk.js';
import { pauseUntil, type Tick, type TickFeed } from './tick-feed.js';
import { type Quotes, yahooQuotes } from './yahoo-quotes.js';
import { yahooSymbol } from './yahoo-symbols.js';

interface Polling {
  symbols: string[];
  rate: number;
  seed: number;
  duration?: number;
  retries?: number;
  simulateOnFailure?: boolean;
}

/** About five minutes of waiting. */
const RETRIES_ONCE_ANSWERED = 10;

export async function* yahooFeed(run: Run, polling: Polling): TickFeed {
  const { symbols, rate, duration } = polling;
  const ender = new AbortController();
  if (duration) setTimeout(() => ender.abort(), duration).unref();
  const stop = AbortSignal.any([run.signal, ender.signal]);
  // Yahoo's times are whole seconds, so asking more often would gain little.
  const everyMs = Math.max(1, symbols.length / rate) * SECOND_MS;
  const poller = new Poller(run, polling, stop);
  while (!stop.aborted) {
    const startedAt = performance.now();
    yield await poller.poll().catch((error) => (stop.aborted ? [] : Promise.reject(error)));
    await pauseUntil(startedAt + everyMs, stop);
  }
  poller.end();
}

class Poller {
  private readonly trackers: QuoteTracker[];
  private readonly ask: () => Promise<Quotes>;
  private readonly step: ReturnType<typeof randomWalk>;
  /** The symbols that the latest reply had no quote for. */
  private readonly unquoted = new Set<string>();
  private hasAnswered = false;
  private outage?: { reason: string; failures: number; retryAt: number };

  constructor(
    private readonly run: Run,
    private readonly polling: Polling,
    private readonly stop: AbortSignal,
  ) {
    const ask = yahooQuotes(run.settings, stop);
    this.ask = () => ask(distinct(polling.symbols.map(yahooSymbol)));
    this.trackers = polling.symbols.map((symbol) => new QuoteTracker(symbol));
    this.step = randomWalk(polling.seed);
  }

  async poll(): Promise<Tick[]> {
    const quotes = await (this.polling.simulateOnFailure ? this.askUnlessWaiting() : this.askUntilAnswered());
    if (!quotes) return this.simulated();
    if (this.outage) this.run.info('Yahoo answers again.');
    const ticks = this.trackers.flatMap((tracker) => this.tickOf(tracker, quotes) ?? []);
    if (!this.hasAnswered && this.unquoted.size === this.trackers.length)
      throw new DataError('Yahoo has a quote for none of the symbols. Check --symbols.');
    [this.hasAnswered, this.outage] = [true, undefined];
    return ticks;
  }

  /** Time that ran out while Yahoo failed must not look like a quiet market. */
  end(): void {
    if (this.run.signal.aborted || (this.outage ? this.polling.simulateOnFailure : this.hasAnswered)) return;
    const reason = this.outage?.reason ?? 'Yahoo had not answered';
    throw new ServiceError(`The time ran out without a quote: ${reason}. Run the command again later.`);
  }

  private askUntilAnswered(): Promise<Quotes> {
    return withRetries(this.ask, {
      retries: this.polling.retries ?? (this.hasAnswered ? RETRIES_ONCE_ANSWERED : DEFAULT_RETRIES),
      signal: this.stop,
      onRetry: (reason, waitMs) => {
        this.noteFailure(reason, waitMs);
        this.run.info(`${reason}. Trying again in ${Math.ceil(waitMs / SECOND_MS)} s.`);
      },
    });
  }

  private async askUnlessWaiting(): Promise<Quotes | undefined> {
    if (this.outage && performance.now() < this.outage.retryAt) return undefined;
    try {
      return await this.ask();
    } catch (error) {
      if (!(error instanceof TransientError) || this.stop.aborted) throw error;
      if (!this.outage)
        this.run.warn({
          source: 'Yahoo',
          message: `Ticks are simulated, and marked, for now: ${error.message}.`,
        });
      const waitMs = backOff(SECOND_MS / 2, this.outage?.failures ?? 0);
      this.noteFailure(error.message, Math.max(waitMs, error.retryAfterMs ?? 0));
      return undefined;
    }
  }

  private noteFailure(reason: string, waitMs: number): void {
    this.outage = { reason, failures: (this.outage?.failures ?? 0) + 1, retryAt: performance.now() + waitMs };
  }

  private tickOf(tracker: QuoteTracker, quotes: Quotes): Tick | undefined {
    const { symbol } = tracker;
    const asked = yahooSymbol(symbol);
    const quote = quotes.get(asked);
    if (quote) {
      this.unquoted.delete(symbol);
      return tracker.next(quote);
    }
    if (this.unquoted.has(symbol)) return undefined;
    this.unquoted.add(symbol);
    const message = quotes.has(asked)
      ? `Yahoo has no price for ${asked}.`
      : `Yahoo does not know ${asked}. Give the symbol as Yahoo spells it.`;
    if (this.hasAnswered) this.run.warn({ source: symbol, message: `Yahoo has stopped quoting ${asked}.` });
    else this.run.fail({ source: symbol, message });
    return undefined;
  }

  /** They run as far behind the clock as the real quotes, which must follow them in time. */
  private simulated(): Tick[] {
    return this.trackers
      .filter(({ symbol }) => !this.unquoted.has(symbol))
      .map(
        (each) => (each.last = this.step(each.symbol, Date.now() - (each.quote?.delayMs ?? 0), each.last)),
      );
  }
}
