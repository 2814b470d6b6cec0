import type { OffGridBar } from '../../market/admission/grids.js';
import { Arena } from '../../market/arena.js';
import {
  agrees,
  type BarBatch,
  filterBars,
  firstAtOrAfter,
  holdsTime,
  rangeOf,
  sliceBars,
} from '../../market/bars.js';
import { findCauses, longestShiftMs } from '../../market/causes.js';
import { type BarLayer, BarMerge, type Conflict, type MergeOutcome } from '../../market/changes/bar-merge.js';
import { BarSlots, BarState } from '../../market/changes/bar-slots.js';
import { Events } from '../../market/changes/events.js';
import { NO_EVENT, Timeline } from '../../market/changes/timeline.js';
import {
  type Origin,
  OverlapError,
  type WriteOptions,
  type WriteOutcome,
} from '../../market/changes/writes.js';
import { sumOf } from '../../runtime/lists.js';
import type { Client } from '../postgres/connection.js';
import { readChanges, recordEvents } from './change-log.js';
import { applySlots, fillSlots } from './change-tables.js';
import { findOffGridBars, mayOverlap, overlapRange } from './overlaps.js';
import { readBars } from './stored-series.js';

/** Enough bars to tell why two sources differ. */
const SAMPLED_BARS = 2000;

const NO_BARS: MergeOutcome = { inserted: 0, updated: 0, unchanged: 0, conflicting: 0 };

/** Only stored bars within the incoming times are read, so loading new times costs one look-up. */
export async function writeBars(
  client: Client,
  series: BarLayer[][],
  options: WriteOptions,
): Promise<WriteOutcome[][]> {
  const arena = new Arena();
  const merges = series.map((layers) => new BarMerge(layers, arena));
  const isReport = options.offGrid === 'report';
  await fillSlots(client, isReport ? await mayOverlap(client, merges) : merges, (slots) =>
    overlapRange(slots, options),
  );
  const offGrid = await findOffGridBars(client, merges, options);
  const first = offGrid.find((found) => found.length > 0)?.[0];
  let outcomes: WriteOutcome[][];
  if (isReport) outcomes = merges.map((merge, index) => outcomesBeside(merge, offGrid[index], new Map()));
  else if (!first) outcomes = await applyMerges(client, merges, options);
  else if (options.offGrid === 'leaveOut') outcomes = await writeOnGrid(client, merges, offGrid, options);
  else throw new OverlapError(first.message);
  arena.release();
  return outcomes;
}

/** Writes all but the bars that are off the grid. */
async function writeOnGrid(
  client: Client,
  merges: BarMerge[],
  offGrid: OffGridBar[][],
  options: WriteOptions,
): Promise<WriteOutcome[][]> {
  const originals = new Map<BarLayer, BarLayer>();
  const rest = merges.flatMap(({ layers }, index) => {
    const times = new Set(offGrid[index].map(({ time }) => time));
    const kept = layers.flatMap((layer) => {
      const own = { ...layer, bars: filterBars(layer.bars, (row) => !times.has(layer.bars.time[row])) };
      originals.set(own, layer);
      return own.bars.time.length > 0 ? [own] : [];
    });
    return kept.length > 0 ? [new BarMerge(kept)] : [];
  });
  await fillSlots(client, rest);
  const outcomes = (await applyMerges(client, rest, options)).flat();
  const written = new Map(
    rest.flatMap(({ layers }) => layers).map((layer, index) => [originals.get(layer)!, outcomes[index]]),
  );
  return merges.map((merge, index) => outcomesBeside(merge, offGrid[index], written));
}

function outcomesBeside(
  { series, layers }: BarMerge,
  offGrid: OffGridBar[],
  written: Map<BarLayer, MergeOutcome>,
): WriteOutcome[] {
  return layers.map((layer) => ({
    ...(written.get(layer) ?? NO_BARS),
    ...series,
    offGrid: offGrid.filter(({ time }) => holdsTime(layer.bars.time, time)),
  }));
}

/** For merges that hold their stored bars. */
async function applyMerges(
  client: Client,
  merges: BarMerge[],
  { onConflict, origin }: WriteOptions,
): Promise<WriteOutcome[][]> {
  await findOwners(
    client,
    merges.filter(
      ({ layers, states }) =>
        layers.some(({ replaces }) => replaces?.some(({ storedBy }) => storedBy)) &&
        states.includes(BarState.stored),
    ),
  );
  const outcomes = merges.map((merge) =>
    merge.apply(onConflict, origin?.author).map((outcome) => ({ ...outcome, ...merge.series })),
  );
  if (origin) {
    await applySlots(client, merges);
    await recordEvents(
      client,
      merges.map(({ events }) => events),
      origin,
    );
  }
  // A warning tells of each author's first conflict only.
  const explained = new Set<number | undefined>();
  for (const [index, { layers }] of merges.entries()) {
    for (const [place, { bars, author }] of layers.entries()) {
      const { firstConflict } = outcomes[index][place];
      if (!firstConflict || explained.has(author)) continue;
      explained.add(author);
      await explain(client, firstConflict, bars);
    }
  }
  return outcomes;
}

/** Removes those of the bars that are stored with just these values, and counts them. */
export async function removeBars(client: Client, batches: BarBatch[], origin: Origin): Promise<number> {
  const all = batches.map((bars) => new BarSlots(bars, bars.time));
  await fillSlots(client, all);
  const events = all.map((slots, index) => {
    const own = new Events(slots.series, slots.times.length);
    slots.times.forEach((time, slot) => {
      if (slots.states[slot] === BarState.absent || !agrees(batches[index], slot, slots.bars, slot)) return;
      own.add(time, origin.author, 0, slots.bars, slot);
      slots.states[slot] = BarState.toRemove;
    });
    return own;
  });
  await applySlots(client, all);
  await recordEvents(client, events, origin);
  return sumOf(events, ({ length }) => length);
}

async function findOwners(client: Client, merges: BarMerge[]): Promise<void> {
  if (merges.length === 0) return;
  const changes = await readChanges(
    client,
    merges.map(({ range }) => range),
  );
  merges.forEach((merge, index) => {
    const timeline = new Timeline(merge, changes[index]);
    merge.owners = merge.times.map((_, slot) =>
      timeline.originOf(slot) === NO_EVENT ? NaN : timeline.authorOf(timeline.originOf(slot)),
    );
  });
}

async function explain(client: Client, conflict: Conflict, incoming: BarBatch): Promise<void> {
  const start = firstAtOrAfter(incoming.time, conflict.time);
  const sample = sliceBars(incoming, start, start + SAMPLED_BARS);
  const [range, reach] = [rangeOf(sample), longestShiftMs(incoming.minutes)];
  const [stored] = await readBars(client, [
    { ...range, first: range.first - reach, last: range.last + reach },
  ]);
  // A dry run has not stored the earlier file that this one disagrees with.
  if (!stored.time.includes(conflict.time)) return;
  conflict.causes = findCauses(stored, sample);
  const slots = new BarSlots(conflict, Float64Array.of(conflict.time));
  const timeline = new Timeline(slots, (await readChanges(client, [slots.range]))[0]);
  conflict.storedBy = timeline.originOf(0) === NO_EVENT ? null : timeline.changeOf(timeline.originOf(0)).run;
}
