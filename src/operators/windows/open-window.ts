import type { TickBatch } from '../../market/ticks.js';
import type { WindowBatch } from './window-batch.js';

/** A window that may get more ticks. Each sum keeps its rounding error, so that long windows do not drift. */
export interface OpenWindow {
  start: number;
  firstTime: number;
  lastTime: number;
  first: number;
  last: number;
  min: number;
  max: number;
  priceSum: number;
  priceError: number;
  volumeSum: number;
  volumeError: number;
  hasVolume: boolean;
  ticks: number;
}

/** The window that a tick opens, before the tick is added. */
export function openWindow(start: number, time: number, price: number): OpenWindow {
  return {
    start,
    firstTime: time,
    lastTime: time,
    first: price,
    last: price,
    min: price,
    max: price,
    priceSum: 0,
    priceError: 0,
    volumeSum: 0,
    volumeError: 0,
    hasVolume: false,
    ticks: 0,
  };
}

/** Adds the ticks from row `from`, which must belong, up to the time `end`. Returns the next row. */
export function addTicks(window: OpenWindow, ticks: TickBatch, from: number, end: number): number {
  const { time, price, volume } = ticks;
  let { min, max, priceSum, priceError, volumeSum, volumeError, hasVolume } = window;
  let row = from;
  for (; row < time.length && time[row] < end; row++) {
    const value = price[row];
    if (value < min) min = value;
    if (value > max) max = value;
    priceError += roundingError(priceSum, value);
    priceSum += value;
    if (Number.isNaN(volume[row])) continue;
    volumeError += roundingError(volumeSum, volume[row]);
    volumeSum += volume[row];
    hasVolume = true;
  }
  window.min = min;
  window.max = max;
  window.priceSum = priceSum;
  window.priceError = priceError;
  window.volumeSum = volumeSum;
  window.volumeError = volumeError;
  window.hasVolume = hasVolume;
  window.last = price[row - 1];
  window.lastTime = time[row - 1];
  window.ticks += row - from;
  return row;
}

export function writeWindow(window: OpenWindow, end: number, into: WindowBatch, row: number): void {
  const { start, first, last, min, max, ticks } = window;
  into.start[row] = start;
  into.end[row] = end;
  // Adding 0 turns -0 into 0, as saving the window as JSON does.
  into.average[row] = Math.min(Math.max((window.priceSum + window.priceError) / ticks, min), max) + 0;
  into.min[row] = min + 0;
  into.max[row] = max + 0;
  into.first[row] = first + 0;
  into.last[row] = last + 0;
  into.pctChange[row] = first === 0 ? NaN : ((last - first) / first) * 100 + 0;
  into.volume[row] = window.hasVolume ? window.volumeSum + window.volumeError : NaN;
  into.ticks[row] = ticks;
  into.firstTime[row] = window.firstTime;
  into.lastTime[row] = window.lastTime;
}

/** Exactly what a + b loses to rounding (Knuth's two-sum). */
function roundingError(a: number, b: number): number {
  const sum = a + b;
  const partOfB = sum - a;
  return a - (sum - partOfB) + (b - partOfB);
}
