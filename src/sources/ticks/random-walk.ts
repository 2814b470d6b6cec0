import { seededRandom } from '../../market/random.js';
import { SIMULATED_SOURCE } from '../../market/ticks.js';
import type { Tick } from './tick-feed.js';

/** The largest step, as a share of the price. */
const STEP = 0.001;
const LARGEST_VOLUME = 1000;

/** Gives the tick after a symbol's `last`, at `time` or else just after the last. */
export function randomWalk(seed: number): (symbol: string, time: number, last?: Tick) => Tick {
  const random = seededRandom(seed);
  return (symbol, time, last) => {
    const from = last?.price ?? 50 + random() * 450;
    // Five or six digits, so that a step shows at any size of price and none rounds to zero.
    const scale = 10 ** Math.max(2, 4 - Math.floor(Math.log10(Math.abs(from) || 1)));
    return {
      symbol,
      price: Math.round(from * (1 + (2 * random() - 1) * STEP) * scale) / scale,
      volume: 1 + Math.floor(random() * LARGEST_VOLUME),
      time: last ? Math.max(time, last.time + 1) : time,
      source: SIMULATED_SOURCE,
    };
  };
}
