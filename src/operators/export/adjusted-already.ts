import {
  type BarBatch,
  firstAtOrAfter,
  firstTimeOn,
  intervalName,
  seriesId,
  type SeriesKey,
} from '../../market/bars.js';
import { leavesNoStep, nameSplit, type PriceAt, type Split } from '../../market/splits.js';
import type { Zone } from '../../market/zone.js';
import type { Run } from '../../runtime/run.js';

/** A piece's bars nearest to a split. A split may fall between two pieces, so either may be missing. */
export interface SplitSides extends SeriesKey {
  split: Split;
  before?: PriceAt;
  after?: PriceAt;
}

export function sidesOfSplits(bars: BarBatch, splits: readonly Split[], zone: Zone): SplitSides[] {
  const { symbol, minutes, time, open, close } = bars;
  return splits.map((split) => {
    const row = firstAtOrAfter(time, firstTimeOn(split.day, minutes, zone));
    const before = row > 0 ? { time: time[row - 1], price: close[row - 1] } : undefined;
    const after = row < time.length ? { time: time[row], price: open[row] } : undefined;
    return { symbol, minutes, split, before, after };
  });
}

/** Takes the sides of each piece in order, and warns of splits that leave no step. */
export function warnOfAdjustedPrices(run: Pick<Run, 'warn'>): (sides: SplitSides[]) => void {
  const waiting = new Map<string, PriceAt>();
  return (sides) => {
    for (const side of sides) {
      const { symbol, minutes, split, after } = side;
      const key = `${seriesId(side)} ${split.day}`;
      const before = side.before ?? waiting.get(key);
      if (!before) continue;
      if (!after) waiting.set(key, before);
      else {
        waiting.delete(key);
        if (leavesNoStep(split, before, after))
          run.warn({
            source: symbol,
            message: `The ${intervalName(minutes)} prices do not step at the ${nameSplit(split)}, so they seem to be adjusted already, and --adjust has adjusted them twice. Export them without it.`,
          });
      }
    }
  };
}
