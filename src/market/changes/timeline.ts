import { sumOf } from '../../runtime/lists.js';
import type { BarBatch } from '../bars.js';
import { type BarSlots, BarState } from './bar-slots.js';
import { findEdited, hashOfBar } from './edit-checks.js';
import type { Events } from './events.js';

/** A row of the history. */
export interface Change {
  id: number;
  run: number;
  /** When its first event was, in milliseconds. */
  beganAt: number;
  events: Events;
}

/** A bar, as a row of some batch; undefined where there is none. */
export type BarAt = { bars: BarBatch; row: number } | undefined;

export const NO_EVENT = -1;

/** For some times of a series, each bar's events from the newest back. An event is known by its number here. */
export class Timeline {
  /** By slot. */
  readonly newest: Int32Array;
  private readonly earlier: Int32Array;
  private readonly later: Int32Array;
  private readonly slots: Int32Array;
  private readonly indexes: Int32Array;
  /** The place of each event's change in `changes`. */
  private readonly places: Int32Array;
  private count = 0;

  /** `stored` holds the bars as they are now, and `changes` are all that touch its times, oldest first. */
  constructor(
    readonly stored: BarSlots,
    private readonly changes: Change[],
  ) {
    const most = sumOf(changes, ({ events }) => events.length);
    [this.earlier, this.later, this.slots, this.indexes, this.places] = Array.from(
      { length: 5 },
      () => new Int32Array(most),
    );
    this.newest = new Int32Array(stored.times.length).fill(NO_EVENT);
    for (const [place, change] of changes.entries()) {
      const { time, length } = change.events;
      for (let index = 0; index < length; index++) {
        const slot = stored.slotOf(time[index]);
        if (slot < 0) continue;
        const event = this.count++;
        const before = this.newest[slot];
        if (before !== NO_EVENT) this.later[before] = event;
        this.newest[slot] = event;
        this.earlier[event] = before;
        this.later[event] = NO_EVENT;
        this.slots[event] = slot;
        this.places[event] = place;
        this.indexes[event] = index;
      }
    }
  }

  changeOf(event: number): Change {
    return this.changes[this.places[event]];
  }

  /** Its place among the events of its change. */
  indexOf(event: number): number {
    return this.indexes[event];
  }

  authorOf(event: number): number {
    return this.changeOf(event).events.author[this.indexes[event]];
  }

  previous(event: number): number {
    return this.earlier[event];
  }

  isUndo(event: number): boolean {
    return this.changeOf(event).events.back[this.indexes[event]] > 0;
  }

  /** The event before this one, passing over those that it undid. */
  beneath(event: number): number {
    let steps = this.changeOf(event).events.back[this.indexes[event]] || 1;
    while (steps-- > 0 && event !== NO_EVENT) event = this.earlier[event];
    return event;
  }

  /** The event that first wrote what a slot holds now. */
  originOf(slot: number): number {
    let event = this.newest[slot];
    while (event !== NO_EVENT && this.isUndo(event)) event = this.beneath(event);
    return event;
  }

  current(slot: number): BarAt {
    return this.stored.states[slot] === BarState.absent ? undefined : { bars: this.stored.bars, row: slot };
  }

  before(event: number): BarAt {
    const bars = this.changeOf(event).events.formerAt(this.indexes[event]);
    return bars && { bars, row: this.indexes[event] };
  }

  /** What the next event found, which is what this one left unless the bar was edited in between. */
  after(event: number): BarAt {
    return this.later[event] === NO_EVENT ? this.current(this.slots[event]) : this.before(this.later[event]);
  }

  /** By index, the events of a change whose bars may have been edited with SQL. All its times must be in the slots. */
  editedIn(change: Change): Uint8Array {
    const hashes = new Uint16Array(change.events.length);
    for (let event = 0; event < this.count; event++) {
      const bar = this.changeOf(event) === change && this.after(event);
      if (bar) hashes[this.indexes[event]] = hashOfBar(bar.bars, bar.row);
    }
    return findEdited(change.events.checks, hashes);
  }
}
