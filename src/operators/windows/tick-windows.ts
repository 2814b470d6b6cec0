import type { Arena } from '../../market/arena.js';
import { SessionGrid } from '../../market/session-grid.js';
import { clockOfSymbol, type ClockOptions, type TradingClock } from '../../market/symbol-clock.js';
import type { TickBatch } from '../../market/ticks.js';
import type { Zone } from '../../market/zone.js';
import { addTicks, type OpenWindow, openWindow, writeWindow } from './open-window.js';
import { type RepeatCounts, Repeats, type RepeatsState } from './repeats.js';
import { toDifferences, type VolumeCounts, type VolumeState, watchVolume } from './running-volume.js';
import { newWindowBatch, sliceWindows, type WindowBatch } from './window-batch.js';

export interface WindowRule {
  /** Whole milliseconds, from 1 up. */
  windowMs: number;
  /** Set if volume is a running total, which restarts at midnight in this zone. */
  cumulativeIn?: Zone;
  /** Set if windows count from each day's open, not from the epoch. */
  session?: TradingClock;
}

export function windowRule(
  symbol: string,
  reading: ClockOptions,
  options: { window: number; cumulativeVolume?: boolean; align?: 'epoch' | 'session' },
): WindowRule {
  return {
    windowMs: options.window,
    cumulativeIn: options.cumulativeVolume ? clockOfSymbol(symbol, reading).zone : undefined,
    session: options.align === 'session' ? clockOfSymbol(symbol, reading) : undefined,
  };
}

/** Totals since the symbol's first tick. */
export interface TickCounts extends RepeatCounts, VolumeCounts {
  /** Ticks that went into a window. */
  used: number;
}

/** Plain data that survives JSON. It holds only for the rule that it was saved under. */
export interface WindowsState {
  earliest: number;
  open: OpenWindow | null;
  repeats: RepeatsState;
  volume: VolumeState;
  counts: TickCounts;
}

/**
 * Tumbling windows over one symbol's ticks. The results are the same, bit for bit, however the ticks are cut
 * into batches, and wherever the state is saved and restored.
 */
export class TickWindows {
  readonly counts: TickCounts;
  private earliest: number;
  private open: OpenWindow | null;
  private readonly repeats: Repeats;
  private readonly volume: VolumeState;
  private readonly grid?: SessionGrid;

  constructor(
    readonly symbol: string,
    readonly rule: WindowRule,
    saved?: WindowsState,
  ) {
    const none = { used: 0, duplicate: 0, conflicting: 0, volumeRises: 0, volumeFalls: 0, oddRestarts: 0 };
    this.counts = { ...none, ...saved?.counts };
    this.grid = rule.session && new SessionGrid(rule.windowMs, rule.session);
    this.earliest = saved?.earliest ?? -Number.MAX_VALUE;
    this.open = saved?.open ? { ...saved.open } : null;
    this.repeats = new Repeats(this.counts, saved?.repeats);
    this.volume = { previous: null, highest: 0, dayEnd: null, ...saved?.volume };
  }

  /** Whether a tick is older than one already taken, or falls in a closed window. `push` refuses those. */
  isLate(time: number): boolean {
    return time < this.earliest;
  }

  /**
   * Takes the next ticks, and overwrites the batch. Returns the windows that they end, and the ticks as
   * counted: without repeats, and each with its own volume.
   */
  push(batch: TickBatch, arena?: Arena): { windows: WindowBatch; ticks: TickBatch } {
    this.advanceThrough(batch.time);
    const ticks = this.repeats.drop(batch);
    this.counts.used += ticks.time.length;
    watchVolume(ticks, this.volume, this.counts);
    if (this.rule.cumulativeIn) toDifferences(ticks, this.rule.cumulativeIn, this.volume, this.counts);
    return { windows: this.aggregate(ticks, arena), ticks };
  }

  /** Closes every window that ends at or before `time`; Infinity ends the input. Returns at most one window. */
  closeUpTo(time: number, arena?: Arena): WindowBatch {
    const { open, symbol } = this;
    this.earliest = Math.max(this.earliest, Math.min(this.startOf(time), Number.MAX_VALUE));
    this.repeats.forgetBefore(this.earliest);
    if (!open || this.endOf(open.start) > time) return newWindowBatch(symbol, 0, arena);
    const windows = newWindowBatch(symbol, 1, arena);
    writeWindow(open, this.endOf(open.start), windows, 0);
    this.open = null;
    return windows;
  }

  save(): WindowsState {
    return {
      earliest: this.earliest,
      open: this.open && { ...this.open },
      repeats: this.repeats.save(),
      volume: { ...this.volume },
      counts: { ...this.counts },
    };
  }

  private advanceThrough(times: Float64Array): void {
    let { earliest } = this;
    for (let row = 0; row < times.length; row++) {
      if (!(times[row] >= earliest)) throw new RangeError(`A tick of ${this.symbol} is out of order`);
      earliest = times[row];
    }
    this.earliest = earliest;
  }

  private aggregate(ticks: TickBatch, arena: Arena | undefined): WindowBatch {
    const { time, price } = ticks;
    const { windowMs } = this.rule;
    const spanned = time.length === 0 ? 0 : Math.ceil((time[time.length - 1] - time[0]) / windowMs) + 1;
    const windows = newWindowBatch(
      this.symbol,
      this.grid ? time.length : Math.min(time.length, spanned),
      arena,
    );
    let closed = 0;
    for (let row = 0; row < time.length;) {
      const start = this.startOf(time[row]);
      if (this.open?.start !== start) {
        if (this.open) writeWindow(this.open, this.endOf(this.open.start), windows, closed++);
        this.open = openWindow(start, time[row], price[row]);
      }
      row = addTicks(this.open, ticks, row, this.endOf(start));
    }
    return sliceWindows(windows, 0, closed);
  }

  /** The end of the window that holds a time. */
  endOf(time: number): number {
    const start = this.startOf(time);
    return this.grid ? this.grid.end : start + this.rule.windowMs;
  }

  /** The fraction goes first, or the division could round up into the next window. */
  private startOf(time: number): number {
    if (!this.grid || !Number.isFinite(time))
      return Math.floor(Math.floor(time) / this.rule.windowMs) * this.rule.windowMs;
    this.grid.moveTo(Math.floor(time));
    return this.grid.start;
  }
}
