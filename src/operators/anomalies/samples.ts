import { type Arena, takeFrom } from '../../market/arena.js';
import { type BarBatch, firstAtOrAfter } from '../../market/bars.js';
import { sumOf } from '../../runtime/lists.js';
import type { AnomalyWindow } from './rule.js';

/** What the rules need of a series' bars: ascending, no time twice, NaN for a null volume. A BarBatch will do. */
export type Samples = Pick<BarBatch, 'time' | 'close' | 'volume'>;

/** Samples as JSON. What JSON has no number for (NaN, infinity, -0) is text. */
export type SavedSamples = Record<keyof Samples, (number | string)[]>;

export const NO_SAMPLES = samplesOf(() => new Float64Array(0));

export function samplesOf(column: (name: keyof Samples) => Float64Array): Samples {
  return { time: column('time'), close: column('close'), volume: column('volume') };
}

/** A view, without copying. */
export function sliceSamples(samples: Samples, start: number, end?: number): Samples {
  return samplesOf((name) => samples[name].subarray(start, end));
}

export function joinSamples(parts: Samples[], arena?: Arena): Samples {
  const filled = parts.filter(({ time }) => time.length > 0);
  if (filled.length <= 1) return filled[0] ?? NO_SAMPLES;
  const length = sumOf(filled, ({ time }) => time.length);
  return samplesOf((name) => {
    const column = takeFrom(arena, length);
    let at = 0;
    for (const part of filled) {
      column.set(part[name], at);
      at += part[name].length;
    }
    return column;
  });
}

/**
 * The first row that a bar at `next` or later can depend on: its window and the bar before that.
 * It is negative if `times`, which all come before `next`, do not reach back so far.
 */
export function historyStart(times: Float64Array, window: AnomalyWindow, next: number): number {
  return ('bars' in window ? times.length - window.bars : firstAtOrAfter(times, next - window.ms)) - 1;
}

export function saveSamples({ time, close, volume }: Samples): SavedSamples {
  const exact = (value: number): number | string =>
    Object.is(value, -0) ? '-0' : Number.isFinite(value) ? value : String(value);
  return {
    time: Array.from(time, exact),
    close: Array.from(close, exact),
    volume: Array.from(volume, exact),
  };
}

export function restoreSamples(saved: SavedSamples): Samples {
  return samplesOf((name) => Float64Array.from(saved[name], Number));
}
