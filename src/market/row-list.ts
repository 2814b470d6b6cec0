import { ROW_WIDTH } from './rows.js';

/** Rows in the form of rows.ts, in the order in which they came. */
export class RowList {
  length = 0;
  protected values: Float64Array = new Float64Array(0);

  get rows(): Float64Array {
    return this.values.subarray(0, this.length * ROW_WIDTH);
  }

  /** Copies the row that starts at `at`. */
  add(from: Float64Array, at: number): void {
    const end = this.length++ * ROW_WIDTH;
    if (end === this.values.length) {
      const larger = new Float64Array(Math.max(2 * end, 8 * ROW_WIDTH));
      larger.set(this.values);
      this.values = larger;
    }
    for (let slot = 0; slot < ROW_WIDTH; slot++) this.values[end + slot] = from[at + slot];
  }
}
