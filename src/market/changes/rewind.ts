import { SECOND_MS } from '../../runtime/durations.js';
import { type BarBatch, type BarRange, copyBar, filterBars, uniteTimes } from '../bars.js';
import { BarSlots, BarState } from './bar-slots.js';
import type { Change } from './timeline.js';

/** The bars of a range as they stood at an instant, from those of today and the changes since, oldest first. */
export function rewindBars(
  today: BarBatch,
  { first, last }: BarRange,
  changes: Change[],
  instant: number,
): BarBatch {
  if (changes.length === 0) return today;
  const touched = changes.map(({ events }) => events.time.filter((time) => first <= time && time <= last));
  const slots = new BarSlots(today, uniteTimes([today.time, ...touched]));
  today.time.forEach((time, row) => copyBar(today, row, slots.bars, slots.rowFor(time)));
  for (const { events, beganAt } of changes.toReversed()) {
    for (
      let index = events.length - 1;
      index >= 0 && beganAt + events.delay[index] * SECOND_MS > instant;
      index--
    ) {
      const [slot, former] = [slots.slotOf(events.time[index]), events.formerAt(index)];
      if (slot < 0) continue;
      slots.states[slot] = former ? BarState.stored : BarState.absent;
      if (former) copyBar(former, index, slots.bars, slot);
    }
  }
  return filterBars(slots.bars, (slot) => slots.states[slot] === BarState.stored);
}
