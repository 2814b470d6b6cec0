/** Consecutive items that weigh at most `limit` together. A heavier item makes a batch of its own. */
export function inBatches<T>(items: Iterable<T>, weightOf: (item: T) => number, limit: number): T[][] {
  const batches: T[][] = [];
  let weight = Infinity;
  for (const item of items) {
    const own = weightOf(item);
    if (weight + own > limit) {
      batches.push([]);
      weight = 0;
    }
    batches.at(-1)!.push(item);
    weight += own;
  }
  return batches;
}
