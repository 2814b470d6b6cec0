import { Arena } from '../../market/arena.js';
import { type BarRange, rangeOf } from '../../market/bars.js';
import { BarSlots } from '../../market/changes/bar-slots.js';
import { planUndo, type UndoCounts, type UndoOrder } from '../../market/changes/plan-undo.js';
import { Timeline } from '../../market/changes/timeline.js';
import type { ChangeKey, Origin } from '../../market/changes/writes.js';
import { ServiceError } from '../../runtime/errors.js';
import type { Client } from '../postgres/connection.js';
import { readChanges, recordEvents } from './change-log.js';
import { applySlots, fillSlots } from './change-tables.js';

export interface Undone extends UndoCounts {
  /** The times at which bars were removed or restored. */
  ranges: BarRange[];
}

/** Without an origin it only counts. */
export async function undoChanges(
  client: Client,
  keys: ChangeKey[],
  order: Omit<UndoOrder, 'author'>,
  origin: Origin | undefined,
): Promise<Undone> {
  const [arena, near] = [new Arena(), await readChanges(client, keys)];
  const units = keys.map((key, index) => {
    const own = near[index].find(({ id }) => id === key.id);
    if (!own)
      throw new ServiceError('The history was pruned, or added to, during the undo. Run the command again.');
    return { own, changes: near[index], slots: new BarSlots(own.events.series, own.events.times(), arena) };
  });
  const all = units.map(({ slots }) => slots);
  await fillSlots(client, all);
  const counts = { removed: 0, restored: 0, kept: 0, edited: 0 };
  const events = units.map(({ own, changes, slots }) =>
    planUndo(new Timeline(slots, changes), own, { ...order, author: origin?.author ?? 0 }, counts),
  );
  if (origin) {
    await applySlots(client, all);
    await recordEvents(client, events, origin);
  }
  arena.release();
  const changed = events.filter(({ length }) => length > 0);
  return {
    ...counts,
    ranges: changed.map(({ series, time, length }) => rangeOf({ ...series, time: time.subarray(0, length) })),
  };
}
