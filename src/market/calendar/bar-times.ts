import { MINUTE_MS } from '../../runtime/durations.js';

/** Stamps may wander by a few seconds, so each counts as its nearest minute. */
export const WANDER_MS = MINUTE_MS / 2;

export type Span = [from: number, to: number];

/** When a series has bars, kept as runs of bars that follow one another: about one run a session. */
export class BarTimes {
  count = 0;
  last = NaN;
  private readonly starts: number[] = [];
  /** The number of bars before each run. */
  private readonly offsets: number[] = [];

  /** `step` is the bar length in milliseconds. */
  constructor(readonly step: number) {}

  get first(): number {
    return this.at(0);
  }

  /** Times must ascend, also from call to call. */
  add(times: Float64Array): void {
    let { count, last } = this;
    for (let row = 0; row < times.length; row++) {
      let time = times[row];
      if (time !== last + this.step) {
        time = Math.round(time / MINUTE_MS) * MINUTE_MS;
        if (time === last) continue;
        if (time !== last + this.step) {
          this.starts.push(time);
          this.offsets.push(count);
        }
      }
      last = time;
      count++;
    }
    [this.count, this.last] = [count, last];
  }

  /** The time of the bar with this index. */
  at(index: number): number {
    const run = lastAtOrBefore(this.offsets, index);
    return this.starts[run] + (index - this.offsets[run]) * this.step;
  }

  countBefore(time: number): number {
    const run = lastAtOrBefore(this.starts, time);
    if (run < 0) return 0;
    return this.offsets[run] + Math.min(Math.ceil((time - this.starts[run]) / this.step), this.lengthOf(run));
  }

  /** Bars stamped from `from` up to but not including `to`. */
  countIn(from: number, to: number): number {
    return from < to ? this.countBefore(to) - this.countBefore(from) : 0;
  }

  /** The parts of a span that no bar covers, each bar covering one step from its stamp. */
  holesIn(from: number, to: number): Span[] {
    const holes: Span[] = [];
    let covered = from;
    for (let run = Math.max(lastAtOrBefore(this.starts, from), 0); this.starts[run] < to; run++) {
      if (this.starts[run] > covered) holes.push([covered, this.starts[run]]);
      covered = Math.max(covered, this.starts[run] + this.lengthOf(run) * this.step);
    }
    if (covered < to) holes.push([covered, to]);
    return holes;
  }

  private lengthOf(run: number): number {
    return (this.offsets[run + 1] ?? this.count) - this.offsets[run];
  }
}

/** An index, or -1. */
function lastAtOrBefore(ascending: number[], value: number): number {
  let found = -1;
  for (let stride = 1 << (31 - Math.clz32(ascending.length | 1)); stride > 0; stride >>= 1)
    if (found + stride < ascending.length && ascending[found + stride] <= value) found += stride;
  return found;
}
