import type { BarPair } from './align-bars.js';
import type { BarValue } from './bar-values.js';
import type { BarBatch } from './bars.js';

/** A ratio, how far the values stray from it as a share of it, and the pairs that show it. */
interface Estimate {
  ratio: number;
  spread: number;
  count: number;
}

const GROUP = 16;
const FEWEST_PAIRS = 3;
const MOST_GROUPS = 64;
/** Closer to 1 than this, a ratio is noise. */
const SLIGHTEST = 1e-5;

/** The constant ratios of the second's values to the first's, each over some of the range, the commonest first. */
export function findFactors(
  first: BarBatch,
  second: BarBatch,
  names: readonly BarValue[],
  pairs: BarPair[],
  tolerance: number,
): number[] {
  const [from, to] = [first, second].map((bars) => names.map((name) => bars[name]));
  const least = Math.max(tolerance, SLIGHTEST);
  const differing = pairs.filter(({ a, b }) =>
    from.every((column, index) => {
      const ratio = to[index][b] / column[a];
      return ratio > 0 && ratio < Infinity && Math.abs(ratio - 1) > least;
    }),
  );
  const step = Math.max(GROUP, Math.ceil(differing.length / MOST_GROUPS));
  const clusters: Estimate[][] = [];
  let examined = 0;
  for (let start = 0; start + FEWEST_PAIRS <= differing.length; start += step) {
    const group = differing.slice(start, start + GROUP);
    examined += group.length;
    const found = estimate(from, to, group);
    if (!found) continue;
    const cluster = clusters.find(
      ([{ ratio, spread }]) => Math.abs(found.ratio / ratio - 1) <= 2 * (spread + found.spread) + 1e-6,
    );
    if (cluster) cluster.push(found);
    else clusters.push([found]);
  }
  return clusters
    .map((cluster) => ({
      ratio: quantile(
        cluster.map(({ ratio }) => ratio),
        0.5,
      ),
      spread: quantile(
        cluster.map(({ spread }) => spread),
        0.5,
      ),
      count: cluster.reduce((sum, { count }) => sum + count, 0),
    }))
    .filter(({ count }) => count >= examined / 20)
    .sort((x, y) => y.count - x.count)
    .map(simplest);
}

function estimate(from: Float64Array[], to: Float64Array[], group: BarPair[]): Estimate | undefined {
  const values: number[] = [];
  const ratios: number[] = [];
  from.forEach((column, index) => {
    for (const { a, b } of group) {
      values.push(column[a]);
      ratios.push(to[index][b] / column[a]);
    }
  });
  const [ratio, spread] = middleOf(ratios);
  // A ratio is also steady if the values hardly move, or if a constant was added. A factor's is far steadier.
  const steady = 0.3 * Math.min(middleOf(values)[1], 0.1) * Math.min(1, Math.abs(1 - 1 / ratio));
  return spread <= Math.max(steady, 1e-7) ? { ratio, spread, count: group.length } : undefined;
}

/** The median, and the share of it within which most of the values lie. */
function middleOf(values: number[]): [number, number] {
  const median = quantile(values, 0.5);
  return [
    median,
    quantile(
      values.map((value) => Math.abs(value / median - 1)),
      0.8,
    ),
  ];
}

function quantile(values: number[], share: number): number {
  return new Float64Array(values).sort()[Math.floor(values.length * share)];
}

/** The plainest number that the estimate allows: a split's fraction, or else the one with the fewest digits. */
function simplest({ ratio, spread }: Estimate): number {
  const fractions = [1, 2, 3, 4].flatMap((n) => [Math.round(ratio * n) / n, n / Math.round(n / ratio)]);
  const isSplit = (value: number): boolean => Math.max(value, 1 / value) <= 100;
  const decimals = Array.from({ length: 14 }, (_, index) => Number(ratio.toPrecision(index + 1)));
  return (
    [decimals[0], ...fractions.filter(isSplit), ...decimals].find(
      (value) => value !== 1 && Math.abs(value / ratio - 1) <= spread + 1e-14,
    ) ?? ratio
  );
}
