import { type Arena, takeFrom } from './arena.js';

/** As a tick's `id`: the tick is an event, of which a symbol has one at each time. */
export const EVENT_ID = -1;

export const TICK_VALUES = ['time', 'price', 'volume', 'id', 'simulated'] as const;

/**
 * Ticks of one symbol as columns of equal length, by time and then in input order. `time` may have a fraction
 * of a millisecond, and `volume` is NaN for null. `id` is a trade id's hash (never negative), EVENT_ID, or NaN
 * for a tick that cannot be told from its repeat. `simulated` is 1 for a made-up tick, and otherwise 0.
 */
export interface TickBatch extends Record<(typeof TICK_VALUES)[number], Float64Array> {
  symbol: string;
}

/** Every column is the caller's to fill. */
export function newTickBatch(symbol: string, length: number, arena?: Arena): TickBatch {
  const ticks = { symbol } as TickBatch;
  for (const name of TICK_VALUES) ticks[name] = takeFrom(arena, length);
  return ticks;
}

/** A view of rows `start` up to `end`, without copying. */
export function sliceTicks(ticks: TickBatch, start: number, end: number): TickBatch {
  const slice = { symbol: ticks.symbol } as TickBatch;
  for (const name of TICK_VALUES) slice[name] = ticks[name].subarray(start, end);
  return slice;
}
