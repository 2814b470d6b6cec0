import type { BarLayer, ConflictPolicy, MergeOutcome } from '../../market/bar-merge.js';
import { firstAtOrAfter } from '../../market/bars.js';
import { barsOfWindows, sliceWindows, type WindowBatch } from '../../operators/windows/window-batch.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { inBarTransaction, storeBars } from '../../store/bars/store-bars.js';
import { type EdgeWindow, findEdgeWindows, keepEdgeWindows } from '../../store/edge-windows.js';
import { Database } from '../../store/postgres/connection.js';

/** Windows that are stored in one step. */
interface Part {
  windows: WindowBatch;
  /** Set for a single window that an earlier run stored from the edge of its input. */
  earlier?: EdgeWindow;
  isEdge: boolean;
}

/**
 * Stores windows as bars. The first window of each batch in `edges` may lack ticks that lie outside the input,
 * so it is noted, and gives way when a later run has more of them. Any other stored bar follows `onConflict`.
 */
export async function storeWindows(
  { url, onConflict }: { url: string; onConflict: ConflictPolicy },
  all: WindowBatch[],
  edges: Set<WindowBatch>,
): Promise<(MergeOutcome & { symbol: string })[]> {
  const batches = all.filter(({ start }) => start.length > 0);
  if (batches.length === 0) return [];
  const minutes = (batches[0].end[0] - batches[0].start[0]) / MINUTE_MS;
  return inBarTransaction(Database.forThread(url), async (client) => {
    const noted = await findEdgeWindows(client, [...new Set(batches.map(({ symbol }) => symbol))], minutes);
    const parts = batches.flatMap((windows) =>
      partsOf(windows, edges.has(windows), noted.get(windows.symbol) ?? []),
    );
    const layers = parts.map((part) => [layerOf(part)]);
    const outcomes = (await storeBars(client, layers, { onConflict })).flat();
    const written = parts.filter((_, index) => outcomes[index].inserted + outcomes[index].updated > 0);
    await keepEdgeWindows(
      client,
      written.filter(({ isEdge }) => isEdge).map(({ windows }) => edgeOf(windows)),
      written.flatMap(({ earlier }) => earlier ?? []),
    );
    return outcomes.map((outcome, index) => ({ ...outcome, symbol: parts[index].windows.symbol }));
  });
}

/** Cuts a batch so that each window which is, or was, at an edge stands alone. */
function partsOf(windows: WindowBatch, startsAtEdge: boolean, noted: EdgeWindow[]): Part[] {
  const { start } = windows;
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
    windows: sliceWindows(windows, from, cuts[index + 1]),
    earlier: earlierAt.get(from),
    isEdge: startsAtEdge && from === 0,
  }));
}

function layerOf({ windows, earlier }: Part): BarLayer {
  const completes =
    earlier &&
    windows.ticks[0] > earlier.ticks &&
    windows.firstTime[0] <= earlier.firstTime &&
    windows.lastTime[0] >= earlier.lastTime;
  return { bars: barsOfWindows(windows), provisional: completes ? earlier.bar : undefined };
}

function edgeOf(window: WindowBatch): EdgeWindow {
  const { ticks, firstTime, lastTime } = window;
  return { bar: barsOfWindows(window), ticks: ticks[0], firstTime: firstTime[0], lastTime: lastTime[0] };
}
