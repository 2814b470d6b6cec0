import { DAY_MS } from '../runtime/durations.js';
import type { TradingClock } from './symbol-clock.js';

/** The spans of bars. */
export interface Grid {
  readonly end: number;
  /** Moves to the span that holds an instant, and returns the time of its bar. */
  moveTo(instant: number): number;
}

/** Spans of one length, counted both ways from each day's open and cut at local midnight. It is quickest for times in order. */
export class SessionGrid implements Grid {
  start = -Infinity;
  end = -Infinity;
  private day = { date: 0, start: 0, open: 0, end: -Infinity };

  constructor(
    private readonly length: number,
    private readonly clock: TradingClock,
  ) {}

  /** A bar has the time of its start, and a daily one its date. */
  moveTo(instant: number): number {
    if (instant >= this.day.end || instant < this.day.start) {
      const { zone, opensAt } = this.clock;
      const date = zone.dateOf(instant);
      const [start, open, end] = [0, opensAt, DAY_MS].map((offset) => zone.firstInstantOf(date + offset));
      this.day = { date, start, open, end };
    }
    const { day, length } = this;
    if (length === DAY_MS) {
      this.start = day.start;
      this.end = day.end;
      return day.date;
    }
    const start = day.open + Math.floor((instant - day.open) / length) * length;
    this.end = Math.min(start + length, day.end);
    return (this.start = Math.max(start, day.start));
  }
}
