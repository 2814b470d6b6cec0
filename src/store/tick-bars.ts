import { firstAtOrAfter, sliceBars } from '../market/bars.js';
import type { BarLayer } from '../market/changes/bar-merge.js';
import type { TickBars } from '../market/changes/to-store.js';
import type { WriteOptions, WriteOutcome } from '../market/changes/writes.js';
import { symbolsOf } from '../market/symbols.js';
import type { BarTransaction } from './bars/bar-store.js';
import { type EdgeWindow, findEdgeWindows, keepEdgeWindows } from './edge-windows.js';

/** Bars that are stored in one step. */
interface Part extends TickBars {
  /** Set for a single bar that an earlier run stored from the edge of its input. */
  earlier?: EdgeWindow;
}

/**
 * Stores bars made from ticks. One at an edge of its input is noted, and gives way when a later run has more of
 * its ticks. Any other stored bar follows `onConflict`.
 */
export async function storeTickBars(
  { client, bars: store }: BarTransaction,
  batches: TickBars[],
  options: WriteOptions,
): Promise<WriteOutcome[]> {
  const all = batches.map(({ bars }) => bars);
  const noted = await findEdgeWindows(client, symbolsOf(all), all[0].minutes);
  const parts = batches.flatMap((batch) => partsOf(batch, noted.get(batch.bars.symbol) ?? []));
  const outcomes = (
    await store.write(
      parts.map((part) => [layerOf(part)]),
      options,
    )
  ).flat();
  const written = parts.filter((_, index) => outcomes[index].inserted + outcomes[index].updated > 0);
  await keepEdgeWindows(client, written.filter(({ startsAtEdge }) => startsAtEdge).map(edgeOf));
  return outcomes;
}

/** Cuts a batch so that each window which is, or was, at an edge stands alone. */
function partsOf({ bars, ticks, firstTime, lastTime, startsAtEdge }: TickBars, noted: EdgeWindow[]): Part[] {
  const start = bars.time;
  const earlierAt = new Map<number, EdgeWindow>();
  for (const edge of noted) {
    const row = firstAtOrAfter(start, edge.bar.time[0]);
    if (start[row] === edge.bar.time[0]) earlierAt.set(row, edge);
  }
  const alone = [...earlierAt.keys(), ...(startsAtEdge ? [0] : [])];
  const cuts = [...new Set([0, start.length, ...alone, ...alone.map((row) => row + 1)])].sort(
    (a, b) => a - b,
  );
  return cuts.slice(0, -1).map((from, index) => ({
    bars: sliceBars(bars, from, cuts[index + 1]),
    ticks: ticks.subarray(from),
    firstTime: firstTime.subarray(from),
    lastTime: lastTime.subarray(from),
    earlier: earlierAt.get(from),
    startsAtEdge: startsAtEdge && from === 0,
  }));
}

function layerOf({ bars, ticks, firstTime, lastTime, earlier }: Part): BarLayer {
  const completes =
    earlier &&
    ticks[0] > earlier.ticks &&
    firstTime[0] <= earlier.firstTime &&
    lastTime[0] >= earlier.lastTime;
  return { bars, replaces: completes ? [{ among: earlier.bar }] : [] };
}

function edgeOf({ bars, ticks, firstTime, lastTime }: Part): EdgeWindow {
  return { bar: bars, ticks: ticks[0], firstTime: firstTime[0], lastTime: lastTime[0] };
}
