import { ROW_WIDTH, TIME } from '../../../market/rows.js';
import type { Block } from './readings.js';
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

/** Gives a block other rows, as many as it had and still sorted. */
export function rewriteBlock(spool: Spool, block: Block, rows: Float64Array): void {
  block.position = appendToSpool(spool, rows);
  [block.first, block.last] = [rows[TIME], rows[rows.length - ROW_WIDTH + TIME]];
}
