import { Arena } from '../../market/arena.js';
import { agrees, type BarBatch, firstAtOrAfter, rangeOf, sliceBars } from '../../market/bars.js';
import { findCauses, longestShiftMs } from '../../market/causes.js';
import { type BarLayer, BarMerge, type Conflict } from '../../market/changes/bar-merge.js';
import { BarSlots, BarState } from '../../market/changes/bar-slots.js';
import { Events } from '../../market/changes/events.js';
import { NO_EVENT, Timeline } from '../../market/changes/timeline.js';
import type { Origin, WriteOptions, WriteOutcome } from '../../market/changes/writes.js';
import { sumOf } from '../../runtime/lists.js';
import type { Client } from '../postgres/connection.js';
import { readChanges, recordEvents } from './change-log.js';
import { applySlots, fillSlots } from './change-tables.js';
import { overlapRange, refuseOverlaps } from './overlaps.js';
import { readBars } from './stored-series.js';

/** Enough bars to tell why two sources differ. */
const SAMPLED_BARS = 2000;

/** Only stored bars within the incoming times are read, so loading new times costs one look-up. */
export async function writeBars(
  client: Client,
  series: BarLayer[][],
  { onConflict, origin }: WriteOptions,
): Promise<WriteOutcome[][]> {
  const arena = new Arena();
  const merges = series.map((layers) => new BarMerge(layers, arena));
  await fillSlots(client, merges, overlapRange);
  for (const merge of merges) await refuseOverlaps(client, merge, origin);
  await findOwners(
    client,
    merges.filter(
      ({ layers, states }) =>
        layers.some(({ replaces }) => replaces?.some(({ storedBy }) => storedBy)) &&
        states.includes(BarState.stored),
    ),
  );
  const outcomes = merges.map((merge) =>
    merge.apply(onConflict, origin?.source).map((outcome) => ({ ...outcome, ...merge.series })),
  );
  if (origin) {
    await applySlots(client, merges);
    await recordEvents(
      client,
      merges.map(({ events }) => events),
      origin,
    );
  }
  // A warning tells of each source's first conflict only.
  const explained = new Set<number | undefined>();
  for (const [index, layers] of series.entries()) {
    for (const [place, { bars, source }] of layers.entries()) {
      const { firstConflict } = outcomes[index][place];
      if (!firstConflict || explained.has(source)) continue;
      explained.add(source);
      await explain(client, firstConflict, bars);
    }
  }
  arena.release();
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
      own.add(time, origin.source, 0, slots.bars, slot);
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
      timeline.originOf(slot) === NO_EVENT ? NaN : timeline.sourceOf(timeline.originOf(slot)),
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
