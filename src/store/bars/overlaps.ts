import {
  areInStep,
  countTwice,
  describeOverlap,
  findOverlaps,
  type OffGridBar,
  type Overlap,
  overlapReach,
} from '../../market/admission/grids.js';
import { findOffGrid, GRID_CONTEXT_MS, isOnMinute } from '../../market/admission/off-grid.js';
import { type BarRange, DAILY, holdsTime, uniteTimes } from '../../market/bars.js';
import type { BarLayer, BarMerge } from '../../market/changes/bar-merge.js';
import { BarSlots, BarState } from '../../market/changes/bar-slots.js';
import { NO_EVENT, Timeline } from '../../market/changes/timeline.js';
import type { WriteOptions } from '../../market/changes/writes.js';
import type { Fault } from '../../market/rows.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { groupBy } from '../../runtime/lists.js';
import type { Client } from '../postgres/connection.js';
import { columnTime, INTRADAY_BARS, isInDays, tableFor } from './bar-tables.js';
import { readChanges } from './change-log.js';
import { readBars } from './stored-series.js';

/** Where a stored bar would overlap a new one. One that is judged beside them must also meet the bar before that. */
export function overlapRange({ range }: BarSlots, { offGrid }: WriteOptions): BarRange {
  return widened(
    range,
    overlapReach(range.minutes) +
      (offGrid === 'leaveOut' && range.minutes !== DAILY ? range.minutes * MINUTE_MS : 0),
  );
}

function widened(range: BarRange, by: number): BarRange {
  return { ...range, first: range.first - by, last: range.last + by };
}

/** For each merge, the new bars that do not fit the grid. Call it once the stored bars are read. */
export async function findOffGridBars(
  client: Client,
  merges: BarMerge[],
  options: WriteOptions,
): Promise<OffGridBar[][]> {
  const faults = options.offGrid === 'leaveOut' ? await judgeBesideStored(client, merges) : undefined;
  const found: OffGridBar[][] = [];
  for (const merge of merges) {
    const own = faults?.get(merge) ?? new Map<number, Fault>();
    const overlaps = overlapsIn(merge).filter(({ time }) => !own.has(time));
    found.push([
      ...[...own].map(([time, { reason }]) => ({ time, reason, message: reason })),
      ...(overlaps.length > 0 ? await unlessShortBars(client, merge, overlaps, options) : []),
    ]);
  }
  return found;
}

function overlapsIn({ series, times, states, others }: BarMerge): Overlap[] {
  if (others.length === 0) return [];
  const fresh = times.filter((_, slot) => states[slot] === BarState.absent);
  return findOverlaps(series.minutes, Float64Array.from(others), fresh);
}

/** What the rule for a whole file says of the new times. */
async function judgeBesideStored(
  client: Client,
  merges: BarMerge[],
): Promise<Map<BarMerge, Map<number, Fault>>> {
  const doubtful = merges.filter(({ series: { minutes }, times, states, others }) => {
    const fits = (time: number): boolean => areInStep(minutes, time, times[0]);
    const isPlain = minutes === DAILY || (isOnMinute(times[0]) && times.every(fits) && others.every(fits));
    return !isPlain && states.includes(BarState.absent);
  });
  const ranges = doubtful.map(({ range }) => widened(range, GRID_CONTEXT_MS));
  const stored = ranges.length > 0 ? await readBars(client, ranges) : [];
  return new Map(
    doubtful.map((merge, index) => {
      const faults = findOffGrid(merge.series, uniteTimes([stored[index].time, merge.times]));
      for (const time of faults.keys()) if (holdsTime(stored[index].time, time)) faults.delete(time);
      return [merge, faults];
    }),
  );
}

/** Bars of one author may lie closer than their length, since a session can begin or end with a short one. */
async function unlessShortBars(
  client: Client,
  merge: BarMerge,
  overlaps: Overlap[],
  { origin, offGrid }: WriteOptions,
): Promise<OffGridBar[]> {
  const { series, layers } = merge;
  const slots = new BarSlots(series, Float64Array.from(new Set(overlaps.map(({ other }) => other))));
  const timeline = new Timeline(slots, (await readChanges(client, [slots.range]))[0]);
  const { rows: alike } = await client.query<{ id: number; own: number }>(
    `select other.id, own.id as own from bar_sources own join bar_sources other using (name)
     where own.id = any($1) and other.options - 'onConflict' = own.options - 'onConflict'`,
    [layers.flatMap(({ author = origin?.author }) => author ?? [])],
  );
  const isKin = (id: number, { author = origin?.author, kin }: BarLayer): boolean =>
    author === undefined
      ? // A dry run that does not know its author lets a lone short bar pass.
        (kin?.includes(id) ?? overlaps.length === 1)
      : alike.some((each) => each.own === author && each.id === id);
  const all = uniteTimes([Float64Array.from(merge.others), merge.times]);
  const found = new Map<number, OffGridBar>();
  for (const { time, other } of overlaps) {
    const event = timeline.originOf(slots.slotOf(other));
    const layer = layers.find(({ bars }) => holdsTime(bars.time, time))!;
    const mayBeShort =
      offGrid === 'reported' || (event !== NO_EVENT && isKin(timeline.authorOf(event), layer));
    if (found.has(time) || (mayBeShort && !countTwice(series.minutes, all, time, other))) continue;
    found.set(
      time,
      describeOverlap(series, { time, other }, event === NO_EVENT ? undefined : timeline.changeOf(event).run),
    );
  }
  return [...found.values()];
}

/** Those of the merges that may overlap stored bars. Postgres rules out most without sending a bar. */
export async function mayOverlap(client: Client, merges: BarMerge[]): Promise<BarMerge[]> {
  const cleared = new Set<BarMerge>();
  const regular = merges.filter(({ series, times }) =>
    times.every((time) => areInStep(series.minutes, time, times[0])),
  );
  for (const [table, own] of groupBy(regular, ({ series }) => tableFor(series.minutes))) {
    if (table.timeType === 'date' || isInDays(client, table)) continue;
    const ranges = own.map(({ range }) => widened(range, overlapReach(range.minutes)));
    const { rows } = await client.query<{ place: number }>(
      `select place::integer from unnest($1::text[], $2::integer[], $3::timestamptz[], $4::timestamptz[], $5::timestamptz[], $6::interval[])
         with ordinality wanted (symbol, minutes, first, last, start, step, place)
       where not exists (
         select from ${table.name} stored
         where stored.symbol = wanted.symbol ${table === INTRADAY_BARS ? 'and stored.minutes = wanted.minutes' : ''}
           and ts between first and last and ts <> date_bin(step, ts, start) offset 0)`,
      [
        ranges.map(({ symbol }) => symbol),
        ranges.map(({ minutes }) => minutes),
        ranges.map(({ first }) => columnTime(table, first)),
        ranges.map(({ last }) => columnTime(table, last)),
        own.map(({ times }) => columnTime(table, times[0])),
        ranges.map(({ minutes }) => `${minutes} minutes`),
      ],
    );
    for (const { place } of rows) cleared.add(own[place - 1]);
  }
  return merges.filter((merge) => !cleared.has(merge));
}
