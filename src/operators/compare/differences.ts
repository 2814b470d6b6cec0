import { BAR_VALUES, type BarValue, contradicts, VALUE_FACTS } from '../../market/bar-values.js';
import type { BarBatch } from '../../market/bars.js';
import { relativeDifference } from '../../market/causes.js';

export type BarCounts = Record<'same' | 'different' | 'onlyFirst' | 'onlySecond', number>;

/** The value in which a bar differs most. NaN stands for a missing volume. */
export interface Difference {
  time: number;
  column: BarValue;
  first: number;
  second: number;
  /** Relative to the larger value; 1 if one is missing. */
  difference: number;
}

export const MOST_WORST = 10;

export function noBars(): BarCounts {
  return { same: 0, different: 0, onlyFirst: 0, onlySecond: 0 };
}

/** Prices come before volumes, in which vendors seldom agree. */
export function worstFirst(a: Omit<Difference, 'time'>, b: Omit<Difference, 'time'>): number {
  return rankOf(a.column) - rankOf(b.column) || b.difference - a.difference;
}

function rankOf(column: BarValue): number {
  return VALUE_FACTS[column].unit === 'price' ? 0 : 1;
}

/** Compares the bars that have the same time. `tolerated` counts those that are the same only by the tolerance. */
export function findDifferences(
  first: BarBatch,
  second: BarBatch,
  tolerance: number,
): { counts: BarCounts; tolerated: number; worst: Difference[] } {
  const columns = BAR_VALUES.map((column) => ({ column, ofFirst: first[column], ofSecond: second[column] }));
  const worst: Difference[] = [];
  let [same, different, tolerated, a] = [0, 0, 0, 0];
  for (let b = 0; b < second.time.length; b++) {
    const time = second.time[b];
    while (first.time[a] < time) a++;
    if (first.time[a] !== time) continue;
    let found: Difference | undefined;
    let isExact = true;
    for (const { column, ofFirst, ofSecond } of columns) {
      const x = ofFirst[a];
      const y = ofSecond[b];
      if (!contradicts(column, x, y)) continue;
      isExact = false;
      const difference = Number.isNaN(x) || Number.isNaN(y) ? 1 : relativeDifference(x, y);
      if (difference <= tolerance) continue;
      const own = { time, column, first: x, second: y, difference };
      if (!found || worstFirst(own, found) < 0) found = own;
    }
    if (!found) {
      same++;
      if (!isExact) tolerated++;
      continue;
    }
    different++;
    if (worst.length < MOST_WORST || worstFirst(found, worst[MOST_WORST - 1]) < 0) {
      worst.push(found);
      worst.sort(worstFirst).splice(MOST_WORST);
    }
  }
  const [onlyFirst, onlySecond] = [first, second].map(({ time }) => time.length - same - different);
  return { counts: { same, different, onlyFirst, onlySecond }, tolerated, worst };
}
