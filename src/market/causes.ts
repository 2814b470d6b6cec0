// Why two versions of a series differ. The bars are first paired by how their prices move, which neither a factor
// nor noise changes much; the values of the pairs then show the rest.
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../runtime/durations.js';
import { counted } from '../runtime/text.js';
import { alignBars, type BarPair } from './align-bars.js';
import { type BarValue, TRADED_PRICES, valuesWhere } from './bar-values.js';
import { type BarBatch, DAILY } from './bars.js';
import { findFactors } from './factors.js';

export interface Cause {
  kind: 'shift' | 'price-factor' | 'volume-factor' | 'noise';
  /** Minutes by which the second is later, the second over the first, or the largest relative difference. */
  value: number;
}

const OTHER_VALUES = valuesWhere(({ isRequired }) => !isRequired);
/** What dividing and multiplying doubles may leave. */
const ARITHMETIC = 1e-12;
/** Single precision stays below this. */
const FLOAT_NOISE = 1e-6;
/** Rounding may reach the first where the prices are seen to move together, and the second elsewhere. */
const [COARSE_NOISE, FINE_NOISE] = [5e-3, 1e-4];

/** Zones are up to 26 hours apart, and a stamp may be at the bar's end. A daily bar may cross a weekend. */
export function longestShiftMs(minutes: number): number {
  return minutes === DAILY ? 3 * DAY_MS : 26 * HOUR_MS + minutes * MINUTE_MS;
}

export function relativeDifference(a: number, b: number): number {
  return a === b ? 0 : Math.abs(a - b) / Math.max(Math.abs(a), Math.abs(b));
}

/** The causes that the data clearly shows. `first` may reach beyond `second` by the longest shift. */
export function findCauses(first: BarBatch, second: BarBatch, tolerance: number = 0): Cause[] {
  const { shifts, pairs } = alignBars(first, second, longestShiftMs(second.minutes));
  const prices = findFactors(first, second, TRADED_PRICES, pairs, tolerance);
  const priceColumns = pairColumns(first, second, TRADED_PRICES);
  const gaps = pairs.map((pair) => priceGap(priceColumns, pair, prices));
  const related = pairs.filter(({ isAlike }, index) => isAlike || gaps[index] <= FINE_NOISE);
  const volumes = findFactors(first, second, ['volume'], related, tolerance);
  const noise = findNoise(
    first,
    second,
    pairs,
    gaps,
    Math.max(tolerance, prices.length > 0 ? ARITHMETIC : 0),
  );
  const causes = (kind: Cause['kind'], values: number[]): Cause[] =>
    values.map((value) => ({ kind, value: Number(value.toPrecision(6)) }));
  return [
    ...causes(
      'shift',
      shifts.map((ms) => ms / MINUTE_MS),
    ),
    ...causes('price-factor', prices),
    ...causes('volume-factor', volumes),
    ...causes('noise', noise > 0 ? [roundedUp(noise)] : []),
  ];
}

/** A clause about the second relative to the first, to follow "They are ". */
export function describeCause({ kind, value }: Cause): string {
  if (kind === 'price-factor') return `at ${value} times the price`;
  if (kind === 'volume-factor') return `at ${value} times the volume`;
  if (kind === 'noise') return `off by noise, a relative ${value.toExponential()} at most`;
  const size = Math.abs(value);
  const length =
    size % DAILY === 0
      ? counted(size / DAILY, 'day')
      : Number.isInteger(size)
        ? counted(size, 'minute')
        : counted(Math.round(size * 60), 'second');
  return `${length} ${value > 0 ? 'later' : 'earlier'}`;
}

type ColumnPair = { ofFirst: Float64Array; ofSecond: Float64Array };

function pairColumns(first: BarBatch, second: BarBatch, names: BarValue[]): ColumnPair[] {
  return names.map((name) => ({ ofFirst: first[name], ofSecond: second[name] }));
}

/** How far the prices of a pair are apart, under the factor that suits them best. */
function priceGap(prices: ColumnPair[], { a, b }: BarPair, factors: number[]): number {
  const gapAt = (factor: number): number => {
    let gap = 0;
    for (const { ofFirst, ofSecond } of prices)
      gap = Math.max(gap, relativeDifference(ofFirst[a] * factor, ofSecond[b]));
    return gap;
  };
  return factors.reduce((least, factor) => Math.min(least, gapAt(factor)), gapAt(1));
}

/** The largest of the small differences, if they are the rule; otherwise 0. */
function findNoise(
  first: BarBatch,
  second: BarBatch,
  pairs: BarPair[],
  gaps: number[],
  tolerance: number,
): number {
  const ifTiny = (gap: number): number => (gap <= FLOAT_NOISE ? gap : 0);
  const others = pairColumns(first, second, OTHER_VALUES);
  let [small, large, largest] = [0, 0, 0];
  pairs.forEach(({ a, b, isAlike }, index) => {
    let gap = gaps[index];
    for (const { ofFirst, ofSecond } of others)
      gap = Math.max(gap, ifTiny(relativeDifference(ofFirst[a], ofSecond[b])));
    if (gap <= tolerance) return;
    if (gap > (isAlike ? COARSE_NOISE : FINE_NOISE)) large++;
    else {
      small++;
      largest = Math.max(largest, gap);
    }
  });
  // A few bars that are a tick apart were revised, not rounded.
  const isWidespread = largest <= FLOAT_NOISE || small >= Math.max(3, pairs.length / 10);
  return isWidespread && small >= 9 * large ? largest : 0;
}

/** To two digits, so that the value serves as a tolerance. */
function roundedUp(value: number): number {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 1);
  return Math.ceil(value / unit) * unit;
}
