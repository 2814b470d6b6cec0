import { copyRow } from '../../../market/rows.js';

/** The rows from `start` up to `end` have this key. */
export interface Group {
  key: number;
  start: number;
  end: number;
}

/** A prime, so that keys which differ only in their high bits spread out. */
const RECENT_SLOTS = 1021;
let scratch = { rows: new Float64Array(0), groupOf: new Int32Array(0) };

/** A counting sort, which keeps each key's rows in their order. The rows that it gives last until the next call. */
export function groupByKey(rows: Float64Array, keys: Int32Array): { rows: Float64Array; groups: Group[] } {
  if (hasOneKey(keys)) return { rows, groups: [{ key: keys[0], start: 0, end: keys.length }] };
  if (scratch.groupOf.length < keys.length)
    scratch = { rows: new Float64Array(rows.length), groupOf: new Int32Array(keys.length) };

  const groups: Group[] = [];
  countKeys(keys, groups, scratch.groupOf);
  let start = 0;
  for (const group of groups) [group.start, group.end] = [start, (start += group.end)];
  scatter(
    rows,
    keys.length,
    scratch.groupOf,
    Int32Array.from(groups, (group) => group.start),
    scratch.rows,
  );
  return { rows: scratch.rows.subarray(0, rows.length), groups };
}

function hasOneKey(keys: Int32Array): boolean {
  for (let row = 1; row < keys.length; row++) if (keys[row] !== keys[0]) return false;
  return true;
}

/** Adds a group for each key, with its number of rows as `end`, and notes each row's group. */
function countKeys(keys: Int32Array, groups: Group[], groupOf: Int32Array): void {
  const indexes = new Map<number, number>();
  // Where symbols take turns, every row changes group, and this is quicker than the map.
  const recentKeys = new Int32Array(RECENT_SLOTS).fill(-1);
  const recentIndexes = new Int32Array(RECENT_SLOTS);
  for (let row = 0; row < keys.length; row++) {
    const key = keys[row];
    const slot = key % RECENT_SLOTS;
    if (recentKeys[slot] !== key) {
      if (!indexes.has(key)) indexes.set(key, groups.push({ key, start: 0, end: 0 }) - 1);
      recentKeys[slot] = key;
      recentIndexes[slot] = indexes.get(key)!;
    }
    groups[(groupOf[row] = recentIndexes[slot])].end++;
  }
}

function scatter(
  from: Float64Array,
  count: number,
  groupOf: Int32Array,
  next: Int32Array,
  to: Float64Array,
): void {
  for (let row = 0; row < count; row++) copyRow(from, row, to, next[groupOf[row]]++);
}
