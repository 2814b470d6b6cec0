import { type Arena, takeFrom } from '../../market/arena.js';
import type { BarValue } from '../../market/bar-values.js';
import { type BarBatch, barsFromColumns } from '../../market/bars.js';
import type { TradingClock } from '../../market/symbol-clock.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';

const WINDOW_VALUES = [
  'start',
  'end',
  'average',
  'min',
  'max',
  'first',
  'last',
  'pctChange',
  'volume',
  'ticks',
  'firstTime',
  'lastTime',
] as const;

/** Windows of one symbol as columns of equal length, in time order. `volume` and `pctChange` are NaN for null. */
export interface WindowBatch extends Record<(typeof WINDOW_VALUES)[number], Float64Array> {
  symbol: string;
}

export function newWindowBatch(symbol: string, length: number, arena?: Arena): WindowBatch {
  const windows = { symbol } as WindowBatch;
  for (const name of WINDOW_VALUES) windows[name] = takeFrom(arena, length);
  return windows;
}

/** A view of rows `start` up to `end`, without copying. */
export function sliceWindows(windows: WindowBatch, start: number, end: number): WindowBatch {
  const slice = { symbol: windows.symbol } as WindowBatch;
  for (const name of WINDOW_VALUES) slice[name] = windows[name].subarray(start, end);
  return slice;
}

/** For one window or more, of whole minutes up to a day. */
export function barsOfWindows(
  { symbol, start, first, max, min, last, volume }: WindowBatch,
  { windowMs, session }: { windowMs: number; session?: TradingClock },
): BarBatch {
  const time = session && windowMs === DAY_MS ? start.map((each) => session.zone.dateOf(each)) : start;
  const known: Partial<Record<BarValue, Float64Array>> = {
    open: first,
    high: max,
    low: min,
    close: last,
    volume,
  };
  return barsFromColumns(
    { symbol, minutes: windowMs / MINUTE_MS },
    time,
    (name) => known[name] ?? new Float64Array(time.length).fill(NaN),
  );
}
