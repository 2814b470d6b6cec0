import type { TickBatch } from '../../market/ticks.js';
import type { Zone } from '../../market/zone.js';
import { DAY_MS } from '../../runtime/durations.js';

/** Fewer rises than this may come by chance. Sizes of trades fall about as often as they rise. */
const FEWEST_TELLING_RISES = 10;
const RISES_PER_FALL = 10;

export interface VolumeCounts {
  /** Ticks with more volume than the one before, and with less. */
  volumeRises: number;
  volumeFalls: number;
  /** Running totals that did not restart at midnight, or fell by over half at another time. */
  oddRestarts: number;
}

export interface VolumeState {
  previous: number | null;
  /** The highest running total of the day that lasts until `dayEnd`. */
  highest: number;
  dayEnd: number | null;
}

export function looksCumulative({ volumeRises, volumeFalls }: VolumeCounts): boolean {
  return volumeRises >= FEWEST_TELLING_RISES && volumeRises >= RISES_PER_FALL * volumeFalls;
}

/** Counts how volume moves from tick to tick. Call it before `toDifferences`. */
export function watchVolume({ volume }: TickBatch, state: VolumeState, counts: VolumeCounts): void {
  let previous = state.previous ?? NaN;
  let [rises, falls] = [0, 0];
  for (let row = 0; row < volume.length; row++) {
    const value = volume[row];
    if (Number.isNaN(value)) continue;
    rises += Number(value > previous);
    falls += Number(value < previous);
    previous = value;
  }
  state.previous = Number.isNaN(previous) ? null : previous;
  counts.volumeRises += rises;
  counts.volumeFalls += falls;
}

/**
 * Turns each day's running total into what every tick adds to it, in place. Feeds deliver stale totals among
 * fresh ones, so only a new high adds anything. A day's first tick brings all that traded before it.
 */
export function toDifferences(
  { time, volume }: TickBatch,
  zone: Zone,
  state: VolumeState,
  counts: VolumeCounts,
): void {
  for (let row = 0; row < time.length; row++) {
    const total = volume[row];
    if (Number.isNaN(total)) continue;
    if (state.dayEnd === null || time[row] >= state.dayEnd) {
      if (state.highest > 0 && total >= state.highest) counts.oddRestarts++;
      state.dayEnd = zone.firstInstantOf(zone.dateOf(Math.floor(time[row])) + DAY_MS);
      state.highest = 0;
    } else if (total * 2 < state.highest) counts.oddRestarts++;
    volume[row] = Math.max(total - state.highest, 0);
    state.highest = Math.max(total, state.highest);
  }
}
