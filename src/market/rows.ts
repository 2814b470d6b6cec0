/** Parsed rows lie one after another in a Float64Array, this many numbers each. NaN is an empty value. */
export const ROW_WIDTH = 8;

/** Where each value lies in a row. */
export const TIME = 0;
export const LINE = 1;
export const OPEN = 2;
export const HIGH = 3;
export const LOW = 4;
export const CLOSE = 5;
export const VOLUME = 6;
export const ADJUSTED_CLOSE = 7;
/** Ticks use the same places for their own values. SIMULATED is 1 for a made-up tick; ID is a hash of the trade id. */
export const PRICE = 2;
export const BID = 3;
export const ASK = 4;
export const SIMULATED = 5;
export const ID = 7;

export interface RejectedRow {
  line: number;
  /** An incomplete row lacks a value; an invalid one has a value that cannot be right. */
  fault: 'incomplete' | 'invalid';
  reason: string;
  /** Set for a row that only says that nothing traded. */
  isFiller?: boolean;
  raw: string;
}

export type Fault = Pick<RejectedRow, 'fault' | 'reason' | 'isFiller'>;

export const incomplete = (reason: string): Fault => ({ fault: 'incomplete', reason });
export const invalid = (reason: string): Fault => ({ fault: 'invalid', reason });

export function copyRow(from: Float64Array, row: number, to: Float64Array, toRow: number): void {
  const source = row * ROW_WIDTH;
  const target = toRow * ROW_WIDTH;
  // Written out, because the engine does not unroll loops.
  to[target] = from[source];
  to[target + 1] = from[source + 1];
  to[target + 2] = from[source + 2];
  to[target + 3] = from[source + 3];
  to[target + 4] = from[source + 4];
  to[target + 5] = from[source + 5];
  to[target + 6] = from[source + 6];
  to[target + 7] = from[source + 7];
}

export function shiftLines(rows: Float64Array, by: number): void {
  for (let at = LINE; at < rows.length; at += ROW_WIDTH) rows[at] += by;
}

/** The times of sorted rows, each once, at the start of `times`. */
export function distinctTimes(
  rows: Float64Array,
  times: Float64Array = new Float64Array(rows.length / ROW_WIDTH),
): Float64Array {
  let count = 0;
  for (let at = TIME; at < rows.length; at += ROW_WIDTH)
    if (count === 0 || rows[at] !== times[count - 1]) times[count++] = rows[at];
  return times.subarray(0, count);
}

/** Stands for a row whose text is no longer at hand. */
export function textOfRow(symbol: string, time: string, row: ArrayLike<number>): string {
  const values = Array.from(row).slice(OPEN);
  return [symbol, time, ...values.filter((value) => !Number.isNaN(value))].join(',');
}

/** Sorts rows in place by time, then line. Says which way most of them ran before: 1, -1, or 0 for neither. */
export function sortRows(rows: Float64Array): number {
  let [rises, falls, linesFall] = [0, 0, false];
  for (let at = ROW_WIDTH; at < rows.length; at += ROW_WIDTH) {
    const step = rows[at + TIME] - rows[at - ROW_WIDTH + TIME];
    if (step > 0) rises++;
    else if (step < 0) falls++;
    else if (rows[at + LINE] < rows[at - ROW_WIDTH + LINE]) linesFall = true;
  }
  if (falls > 0 || linesFall) {
    const count = rows.length / ROW_WIDTH;
    const before = rows.slice();
    // A plain array's sort is quick on input that is nearly sorted or reversed.
    const order = Array.from({ length: count }, (_, row) => row * ROW_WIDTH).sort(
      (a, b) => before[a + TIME] - before[b + TIME] || before[a + LINE] - before[b + LINE],
    );
    for (let row = 0; row < count; row++) copyRow(before, order[row] / ROW_WIDTH, rows, row);
  }
  return Math.sign(rises - falls);
}

/** 53 bits of two independent hashes: trade ids are only ever compared for equality. */
export function hashId(bytes: Uint8Array, start: number, end: number): number {
  let [low, high] = [0x811c9dc5, 0x1505];
  for (let at = start; at < end; at++) {
    low = Math.imul(low ^ bytes[at], 0x01000193);
    high = (Math.imul(high, 0x5bd1e995) ^ (high >>> 15)) + bytes[at];
  }
  return (high & 0x1fffff) * 2 ** 32 + (low >>> 0);
}

/** Compares the rows that start at two positions. */
export function haveSameValues(rows: Float64Array, one: number, other: number): boolean {
  for (let slot = OPEN; slot < ROW_WIDTH; slot++) {
    const [a, b] = [rows[one + slot], rows[other + slot]];
    if (a !== b && !Object.is(a, b)) return false;
  }
  return true;
}

export type RecordKind = 'bars' | 'ticks';
