import { rangeOf, type SeriesKey } from '../../market/bars.js';
import { BarSlots, BarState } from '../../market/changes/bar-slots.js';
import { NO_EVENT, Timeline } from '../../market/changes/timeline.js';
import type { Client } from '../postgres/connection.js';
import { readChanges } from './change-log.js';
import { fillSlots } from './change-tables.js';

export async function timesFrom(
  client: Client,
  name: string,
  { symbol, minutes }: SeriesKey,
  times: Float64Array,
): Promise<Float64Array> {
  if (times.length === 0) return times;
  const changes = await readChanges(client, [rangeOf({ symbol, minutes, time: times })]);
  if (changes[0].length === 0) return new Float64Array();
  const slots = new BarSlots({ symbol, minutes }, times);
  await fillSlots(client, [slots]);
  const timeline = new Timeline(slots, changes[0]);
  const { rows } = await client.query<{ id: number }>('select id from bar_sources where name = $1', [name]);
  const authors = new Set(rows.map(({ id }) => id));
  return times.filter((_, slot) => {
    const event = timeline.originOf(slot);
    return (
      slots.states[slot] !== BarState.absent && event !== NO_EVENT && authors.has(timeline.authorOf(event))
    );
  });
}
