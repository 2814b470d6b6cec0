import { SECOND_MS } from '../../runtime/durations.js';
import { randomWalk } from './random-walk.js';
import { pauseUntil, type Tick, type TickFeed } from './tick-feed.js';

interface Simulation {
  symbols: string[];
  rate: number;
  seed: number;
  count?: number;
  /** In milliseconds of the ticks' own time. */
  duration?: number;
  /** The first tick's time. With it, ticks do not wait for the clock. */
  start?: number;
}

const LARGEST_BATCH = 20_000;
/** At a high rate, ticks gather for this long so that they share a request. */
const LINGER_MS = 20;

/** The symbols take turns, evenly spaced in time. Prices depend on the seed alone, not on the batches. */
export async function* simulatedFeed(simulation: Simulation, stop: AbortSignal): TickFeed {
  const { symbols, rate, seed, count = Infinity, duration = Infinity, start } = simulation;
  const total = Math.min(count, Math.ceil((duration * rate) / SECOND_MS));
  const [firstTime, startedAt] = [start ?? Date.now(), performance.now()];
  const offsetOf = (index: number): number => Math.floor((index * SECOND_MS) / rate);
  const step = randomWalk(seed);
  const latest: Tick[] = [];
  for (let made = 0; !stop.aborted;) {
    const wokeAt = performance.now();
    const elapsed = start === undefined ? wokeAt - startedAt : Infinity;
    const ticks: Tick[] = [];
    for (; made < total && ticks.length < LARGEST_BATCH && offsetOf(made) <= elapsed; made++) {
      const turn = made % symbols.length;
      ticks.push((latest[turn] = step(symbols[turn], firstTime + offsetOf(made), latest[turn])));
    }
    yield ticks;
    // A destination that cannot keep up with the rate does not lengthen the run.
    if (made === total || (start === undefined && elapsed >= duration)) return;
    const isBehind = ticks.length === LARGEST_BATCH;
    await pauseUntil(isBehind ? 0 : Math.max(startedAt + offsetOf(made), wokeAt + LINGER_MS), stop);
  }
}
