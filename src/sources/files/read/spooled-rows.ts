import { areInStep } from '../../../market/admission/grids.js';
import { distinctTimes, ROW_WIDTH, TIME } from '../../../market/rows.js';
import { type Block, countRows } from './readings.js';
import { appendToSpool, readFromSpool, type Spool } from './spool.js';

/** A block's rows, or its first ones. */
export function rowsOfBlock(spool: Spool, { position, count }: Block, most: number = count): Float64Array {
  const rows = new Float64Array(Math.min(count, most) * ROW_WIDTH);
  readFromSpool(spool, rows, position);
  return rows;
}

export function timesOfRows(rows: Float64Array): Float64Array {
  const times = new Float64Array(rows.length / ROW_WIDTH);
  for (let row = 0; row < times.length; row++) times[row] = rows[row * ROW_WIDTH + TIME];
  return times;
}

/** The times of one series' blocks in ascending order, each once. */
export function timesOfBlocks(spool: Spool, blocks: Block[]): Float64Array {
  const parts = blocks.toSorted((a, b) => a.first - b.first);
  const times = new Float64Array(countRows(parts));
  const room = new Float64Array(parts.reduce((most, { count }) => Math.max(most, count), 0) * ROW_WIDTH);
  let [count, isSorted] = [0, true];
  for (const block of parts) {
    const rows = room.subarray(0, block.count * ROW_WIDTH);
    readFromSpool(spool, rows, block.position);
    isSorted &&= count === 0 || times[count - 1] < block.first;
    count += distinctTimes(rows, times.subarray(count)).length;
  }
  const all = times.subarray(0, count);
  return isSorted ? all : all.sort().filter((time, row) => time !== all[row - 1]);
}

/** Whether all rows of one series' blocks are known to lie a whole number of bars from this time. */
export function areAllInStep(blocks: Block[], time: number): boolean {
  return blocks.every(
    ({ minutes, grain = NaN, first }) => areInStep(minutes, grain, 0) && areInStep(minutes, first, time),
  );
}

/** Gives a block other rows, one at least and still sorted. */
export function rewriteBlock(spool: Spool, block: Block, rows: Float64Array): void {
  block.position = appendToSpool(spool, rows);
  [block.count, block.grain] = [rows.length / ROW_WIDTH, undefined];
  [block.first, block.last] = [rows[TIME], rows[rows.length - ROW_WIDTH + TIME]];
}
