import { copyBar, isSameBar } from '../bars.js';
import { BarState } from './bar-slots.js';
import { hashOfBar } from './edit-checks.js';
import { Events } from './events.js';
import { type BarAt, type Change, NO_EVENT, type Timeline } from './timeline.js';

export interface UndoCounts {
  removed: number;
  restored: number;
  /** Changed since, by a later run or with SQL. */
  kept: number;
  /** Those of the kept ones that may have been edited with SQL. */
  edited: number;
}

export interface UndoOrder {
  /** The authors whose events are taken back. */
  targets: ReadonlySet<number>;
  /** The undo's own author. */
  author: number;
  /** Also takes back bars that were edited with SQL. */
  force?: boolean;
}

/**
 * Takes back the bars whose newest live event by a target lies in `change`, so that a bar which several changes
 * touched falls to just one of them. It marks the timeline's slots, and gives the undo's own events.
 */
export function planUndo(
  timeline: Timeline,
  change: Change,
  { targets, author, force }: UndoOrder,
  counts: UndoCounts,
): Events {
  const { stored } = timeline;
  const events = new Events(stored.series, stored.times.length);
  const edited = timeline.editedIn(change);
  const isTarget = (event: number): boolean => event !== NO_EVENT && targets.has(timeline.authorOf(event));
  for (let slot = 0; slot < stored.times.length; slot++) {
    let event = timeline.newest[slot];
    let isOnTop = true;
    for (; event !== NO_EVENT && !isTarget(event); event = timeline.beneath(event))
      isOnTop &&= timeline.isUndo(event);
    if (event === NO_EVENT || timeline.changeOf(event) !== change) continue;

    const oldest = oldestTarget(timeline, event, isTarget);
    const now = timeline.current(slot);
    const wanted = timeline.before(oldest);
    if (!isOnTop) counts.kept++;
    else if (!now && !wanted) continue;
    else if (
      !force &&
      (edited[timeline.indexOf(event)] ||
        (event !== timeline.newest[slot] && !isSame(now, timeline.after(event))))
    ) {
      counts.kept++;
      counts.edited++;
    } else {
      const index = events.add(
        stored.times[slot],
        author,
        wanted ? hashOfBar(wanted.bars, wanted.row) : 0,
        now?.bars,
        slot,
      );
      events.back[index] = 2;
      for (let each = timeline.newest[slot]; each !== oldest; each = timeline.previous(each))
        events.back[index]++;
      if (wanted) copyBar(wanted.bars, wanted.row, stored.bars, slot);
      stored.states[slot] = !wanted ? BarState.toRemove : now ? BarState.toUpdate : BarState.toInsert;
      if (wanted) counts.restored++;
      else counts.removed++;
    }
  }
  return events;
}

/** A run may have changed one bar several times running. */
function oldestTarget(timeline: Timeline, newest: number, isTarget: (event: number) => boolean): number {
  let oldest = newest;
  for (let event = timeline.previous(newest); event !== NO_EVENT;) {
    if (isTarget(event)) event = timeline.previous((oldest = event));
    else if (timeline.isUndo(event)) event = timeline.beneath(event);
    else break;
  }
  return oldest;
}

function isSame(one: BarAt, other: BarAt): boolean {
  return one && other ? isSameBar(one.bars, one.row, other.bars, other.row) : one === other;
}
