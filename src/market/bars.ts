import { sumOf } from '../runtime/lists.js';
import { type Arena, takeFrom } from './arena.js';
import { BAR_VALUES, type BarValue, INTRADAY_VALUES, VALUE_FACTS } from './bar-values.js';
import { isoDay, isoInstant, startOfDay } from './time.js';
import type { Zone } from './zone.js';

/** The length, in minutes, of a daily bar. */
export const DAILY = 1440;
/** What an export's `minutes` column says of weeks and months. Neither is stored. */
export const WEEKLY = 7 * DAILY;
export const MONTHLY = 30 * DAILY;

/** One symbol at one bar length. */
export interface SeriesKey {
  symbol: string;
  minutes: number;
}

/**
 * Bars of one series as columns of equal length, in ascending time, no time twice.
 * `time` is the bar's instant, or its day for daily bars. NaN stands for null, which a required value never is.
 * Intraday bars have the columns of the daily values too, full of NaN.
 */
export interface BarBatch extends SeriesKey, Record<BarValue, Float64Array> {
  time: Float64Array;
}

/** The values that bars of a length can have. */
export function valuesOfLength(minutes: number): readonly BarValue[] {
  return minutes >= DAILY ? BAR_VALUES : INTRADAY_VALUES;
}

export function barsFromColumns(
  { symbol, minutes }: SeriesKey,
  time: Float64Array,
  columnFor: (name: BarValue) => Float64Array,
): BarBatch {
  const bars = { symbol, minutes, time } as BarBatch;
  for (const name of BAR_VALUES) bars[name] = columnFor(name);
  return bars;
}

/** The extra values start as missing, and the caller must write all others. */
export function newBarBatch(series: SeriesKey, length: number, arena?: Arena): BarBatch {
  const column = (): Float64Array => takeFrom(arena, length);
  return barsFromColumns(series, column(), (name) =>
    VALUE_FACTS[name].isExtra ? column().fill(NaN) : column(),
  );
}

/** A view of rows `start` up to `end`, without copying. */
export function sliceBars(bars: BarBatch, start: number, end: number): BarBatch {
  return barsFromColumns(bars, bars.time.subarray(start, end), (name) => bars[name].subarray(start, end));
}

export function compareSeries(a: SeriesKey, b: SeriesKey): number {
  return a.symbol === b.symbol ? a.minutes - b.minutes : a.symbol < b.symbol ? -1 : 1;
}

export function seriesId({ symbol, minutes }: SeriesKey): string {
  return `${minutes} ${symbol}`;
}

/** 1m, 5m, 1h, 1d. */
export function intervalName(minutes: number): string {
  if (minutes === DAILY) return '1d';
  return minutes % 60 === 0 ? `${minutes / 60}h` : `${minutes}m`;
}

/** The index of the first time that is not before `time`, in an ascending column. */
export function firstAtOrAfter(times: Float64Array, time: number): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function holdsTime(times: Float64Array, time: number): boolean {
  return times[firstAtOrAfter(times, time)] === time;
}

/** The bars of a series from `first` to `last`, both included. */
export interface BarRange extends SeriesKey {
  first: number;
  last: number;
}

/** For a batch that is not empty. */
export function rangeOf({ symbol, minutes, time }: Pick<BarBatch, keyof SeriesKey | 'time'>): BarRange {
  return { symbol, minutes, first: time[0], last: time[time.length - 1] };
}

/** A date for a daily bar, and otherwise an instant. */
export function barTime(time: number, minutes: number): string {
  return minutes === DAILY ? isoDay(time) : isoInstant(time);
}

/** The earliest time that a bar of a local date can have. A daily bar's time is its date, in any zone. */
export function firstTimeOn(date: number, minutes: number, zone: Zone): number {
  return minutes === DAILY ? date : zone.firstInstantOf(date);
}

/** The local date of a bar. */
export function dateOfBar(time: number, minutes: number, zone: Zone): number {
  return minutes === DAILY ? startOfDay(time) : zone.dateOf(time);
}

/** A copy of consecutive batches of one series. */
export function joinBars(series: SeriesKey, parts: BarBatch[]): BarBatch {
  const bars = newBarBatch(
    series,
    sumOf(parts, ({ time }) => time.length),
  );
  let at = 0;
  for (const part of parts) {
    for (const name of ['time', ...BAR_VALUES] as const) bars[name].set(part[name], at);
    at += part.time.length;
  }
  return bars;
}

/** Written out, as it runs for every bar and a look-up by name takes twenty times as long. A test holds it to the table. */
export function copyBar(from: BarBatch, row: number, to: BarBatch, at: number): void {
  to.open[at] = from.open[row];
  to.high[at] = from.high[row];
  to.low[at] = from.low[row];
  to.close[at] = from.close[row];
  to.volume[at] = from.volume[row];
  to.adjustedClose[at] = from.adjustedClose[row];
}

/** Every time in the lists, once each and ascending. */
export function uniteTimes(lists: Float64Array[]): Float64Array {
  const times = new Float64Array(sumOf(lists, ({ length }) => length));
  let count = 0;
  for (const list of lists) {
    times.set(list, count);
    count += list.length;
  }
  let row = 1;
  while (row < count && times[row - 1] < times[row]) row++;
  return row >= count
    ? times
    : times.sort().filter((time, index) => index === 0 || time !== times[index - 1]);
}

/** Whether two bars have the same values. */
export function isSameBar(one: BarBatch, row: number, other: BarBatch, at: number): boolean {
  return BAR_VALUES.every(
    (name) =>
      one[name][row] === other[name][at] || (Number.isNaN(one[name][row]) && Number.isNaN(other[name][at])),
  );
}

/** A copy of the bars that pass a test. */
export function filterBars(bars: BarBatch, isWanted: (row: number) => boolean): BarBatch {
  const kept = newBarBatch(bars, bars.time.length);
  let count = 0;
  for (let row = 0; row < bars.time.length; row++) {
    if (!isWanted(row)) continue;
    kept.time[count] = bars.time[row];
    copyBar(bars, row, kept, count++);
  }
  return sliceBars(kept, 0, count);
}

/** Whether a bar brings nothing new: it may lack an extra value that the current one has. Written out like `copyBar`. */
export function agrees(incoming: BarBatch, row: number, current: BarBatch, at: number): boolean {
  return (
    incoming.open[row] === current.open[at] &&
    incoming.high[row] === current.high[at] &&
    incoming.low[row] === current.low[at] &&
    incoming.close[row] === current.close[at] &&
    (incoming.volume[row] === current.volume[at] ||
      (Number.isNaN(incoming.volume[row]) && Number.isNaN(current.volume[at]))) &&
    (Number.isNaN(incoming.adjustedClose[row]) || incoming.adjustedClose[row] === current.adjustedClose[at])
  );
}
