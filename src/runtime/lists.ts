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

/** The items that share each key, in the order in which the keys first come. */
export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) entryOf(groups, keyOf(item), () => []).push(item);
  return groups;
}

/** A map's value for a key, made when it is first asked for. */
export function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, make: () => NoInfer<Value>): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

export function sumOf<T>(items: readonly T[], valueOf: (item: T) => number): number {
  return items.reduce((sum, item) => sum + valueOf(item), 0);
}

export function distinct<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

/** Adds counts to the counters of the same names; others are passed over. */
export function addCounts<Name extends string>(
  sums: Record<Name, number>,
  counts: Partial<Record<NoInfer<Name>, number>>,
): void {
  for (const name in sums) sums[name] += counts[name] ?? 0;
}

/** The last of the items that share each key, in the order in which the keys first come. */
export function lastOfEach<T>(items: readonly T[], keyOf: (item: T) => unknown): T[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}
