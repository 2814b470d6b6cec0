import { type BarRange, DAILY, firstAtOrAfter, intervalName } from '../../market/bars.js';
import type { BarMerge } from '../../market/changes/bar-merge.js';
import { BarSlots, BarState } from '../../market/changes/bar-slots.js';
import { NO_EVENT, Timeline } from '../../market/changes/timeline.js';
import type { Origin } from '../../market/changes/writes.js';
import { isoInstant } from '../../market/time.js';
import { MINUTE_MS, SECOND_MS } from '../../runtime/durations.js';
import { DataError } from '../../runtime/errors.js';
import type { Client } from '../postgres/connection.js';
import { readChanges } from './change-log.js';

/** Some vendors' stamps wander by a few seconds. */
const LEEWAY_MS = 30 * SECOND_MS;

function reachOf({ series: { minutes } }: BarSlots): number {
  return minutes === DAILY ? 0 : minutes * MINUTE_MS - LEEWAY_MS;
}

/** Where a stored bar would overlap one at the slots' times. */
export function overlapRange(slots: BarSlots): BarRange {
  const { range } = slots;
  return { ...range, first: range.first - reachOf(slots), last: range.last + reachOf(slots) };
}

/**
 * A series has one grid, or its trading would count twice. Bars of one source may lie closer than their length,
 * since a session can begin or end with a short one. Call it once the stored bars are read.
 */
export async function refuseOverlaps(
  client: Client,
  merge: BarMerge,
  origin: Origin | undefined,
): Promise<void> {
  const { times, states, series } = merge;
  const pairs = merge.others.flatMap((stored) => {
    const next = firstAtOrAfter(times, stored);
    const slot = [next - 1, next].find(
      (each) => states[each] === BarState.absent && Math.abs(times[each] - stored) < reachOf(merge),
    );
    return slot === undefined ? [] : [{ stored, time: times[slot] }];
  });
  if (pairs.length === 0) return;

  const slots = new BarSlots(
    series,
    Float64Array.from(pairs, ({ stored }) => stored),
  );
  const timeline = new Timeline(slots, (await readChanges(client, [slots.range]))[0]);
  const own = merge.layers.flatMap(({ source = origin?.source }) => source ?? []);
  const { rows: alike } = await client.query<{ id: number; name: string }>(
    `select other.id, own.name from bar_sources own join bar_sources other using (name)
     where own.id = any($1) and other.options - 'onConflict' = own.options - 'onConflict'`,
    [own],
  );
  const ids = new Set(alike.map(({ id }) => id));
  for (const [slot, { stored, time }] of pairs.entries()) {
    const event = timeline.originOf(slot);
    // A dry run does not know its source, and so lets a lone short bar pass.
    if (event !== NO_EVENT && (ids.has(timeline.sourceOf(event)) || (!origin && pairs.length === 1)))
      continue;
    const [from, by] = [
      alike[0] ? ` from ${alike[0].name}` : '',
      event === NO_EVENT ? '' : ` by run ${timeline.changeOf(event).run}`,
    ];
    throw new DataError(
      `The ${intervalName(series.minutes)} bar of ${series.symbol} at ${isoInstant(time)}${from} overlaps one stored at ${isoInstant(stored)}${by}, so its trading would count twice. Keep a series on one grid: windows --align session gives that of export --resample. For files, check --tz and --stamp, or undo the other bars.`,
    );
  }
}
