import { startOfDay } from '../../market/time.js';
import { MINUTE_MS, SECOND_MS } from '../../runtime/durations.js';
import type { Tick } from './tick-feed.js';
import type { Quote } from './yahoo-quotes.js';

/** A market that has been still for this long may have closed and opened again. */
const BREAK_MS = 30 * MINUTE_MS;

/** Turns one symbol's quotes into ticks. */
export class QuoteTracker {
  /** The quote behind the last real tick. */
  quote?: Quote;
  /** The last tick, real or simulated. */
  last?: Tick;
  /** The day's highest total, the latest one, and when that changed. */
  private volume?: { counted: number; total: number; time: number };

  constructor(readonly symbol: string) {}

  /** Gives nothing for a repeat, or for a quote from before the last tick's second. */
  next(quote: Quote): Tick | undefined {
    const { price, dayVolume } = quote;
    const known = this.quote;
    if (known?.time === quote.time && known.price === price && known.dayVolume === dayVolume)
      return undefined;
    // Readers take a symbol's second tick in a millisecond for a repeat.
    const time = this.last ? Math.max(quote.time, this.last.time + 1) : quote.time;
    if (time >= quote.time + SECOND_MS) return undefined;
    this.quote = quote;
    return (this.last = { symbol: this.symbol, price, volume: this.traded(quote), time, source: 'yahoo' });
  }

  /** The volume since the last real tick; 0 for the first, whose total is the whole day so far. */
  private traded({ dayVolume: total, time, offsetMs }: Quote): number {
    const before = this.volume;
    if (total === undefined || total === before?.total) return 0;
    let base = total;
    if (before) {
      // Some markets trade through midnight, and some start their day in the evening: two signs must agree.
      const signs = [
        startOfDay(time + offsetMs) > startOfDay(before.time + offsetMs),
        time - before.time >= BREAK_MS,
        total < before.counted / 2,
      ];
      base = signs.filter(Boolean).length >= 2 ? 0 : before.counted;
    }
    this.volume = { counted: Math.max(base, total), total, time };
    return this.volume.counted - base;
  }
}
