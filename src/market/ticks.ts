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
  return ticksOf(symbol, () => takeFrom(arena, length));
}

/** A view of rows `start` up to `end`, without copying. */
export function sliceTicks(ticks: TickBatch, start: number, end: number): TickBatch {
  return ticksOf(ticks.symbol, (name) => ticks[name].subarray(start, end));
}

/** One literal gives every batch the same shape, which the loops over them are compiled for. */
function ticksOf(symbol: string, column: (name: (typeof TICK_VALUES)[number]) => Float64Array): TickBatch {
  return {
    symbol,
    time: column('time'),
    price: column('price'),
    volume: column('volume'),
    id: column('id'),
    simulated: column('simulated'),
  };
}

/** The `source` of a tick that no market has seen. */
export const SIMULATED_SOURCE = 'simulated';
