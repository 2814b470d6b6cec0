import type { Arena } from '../arena.js';
import {
  type BarBatch,
  type BarRange,
  firstAtOrAfter,
  newBarBatch,
  rangeOf,
  type SeriesKey,
} from '../bars.js';

export const BarState = { absent: 0, stored: 1, toInsert: 2, toUpdate: 3, toRemove: 4 } as const;

/** Some times of one series: the bar that each holds, and what is to become of it. */
export class BarSlots {
  /** A BarState for each time. */
  readonly states: Uint8Array;
  /** The slots that have a stored bar between them and the slot before. */
  readonly followsOther = new Set<number>();
  /** The times of the stored bars that were read and have no slot. */
  readonly others: number[] = [];
  /** The stored bars, once `bars` no longer holds them. */
  former?: BarBatch;
  protected held?: BarBatch;
  private next = 0;

  /** `times` ascend, and there is one at least. */
  constructor(
    readonly series: SeriesKey,
    readonly times: Float64Array,
    protected readonly arena?: Arena,
  ) {
    this.states = new Uint8Array(times.length);
  }

  get range(): BarRange {
    return rangeOf({ ...this.series, time: this.times });
  }

  /** The value at each time that is not absent. */
  get bars(): BarBatch {
    return (this.held ??= { ...newBarBatch(this.series, this.times.length, this.arena), time: this.times });
  }

  /** The slot of a time, or -1. It is quickest for times that come in order. */
  slotOf(time: number): number {
    const slot = this.times[this.next] === time ? this.next : firstAtOrAfter(this.times, time);
    if (this.times[slot] !== time) return -1;
    this.next = slot + 1;
    return slot;
  }

  /** For the reader of stored bars: where the one with this time goes, or -1. */
  rowFor(time: number): number {
    const slot = this.slotOf(time);
    if (slot < 0) {
      this.followsOther.add(this.next);
      this.others.push(time);
    } else this.states[slot] = BarState.stored;
    return slot;
  }
}
