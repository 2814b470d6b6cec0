import { RowList } from '../../market/row-list.js';
import { ROW_WIDTH, sortRows, TIME } from '../../market/rows.js';

/** JSON has no infinity. */
const NEVER = -Number.MAX_VALUE;
const NO_ROWS = new Float64Array(0);

export interface SavedBuffer {
  clock: number;
  recent: [number, number];
  /** Doubles, little-endian, in base 64. */
  rows: string;
}

/**
 * Holds one symbol's rows until its watermark has passed them. The watermark moves message by message,
 * so it does not depend on batches. It follows a leap in time only once three rows running have made it.
 */
export class ReorderBuffer extends RowList {
  private clock = NEVER;
  /** The times of the last two rows, in the order in which they came. */
  private last = NEVER;
  private beforeLast = NEVER;

  constructor(
    private readonly watermarkMs: number,
    saved?: SavedBuffer,
  ) {
    super();
    if (!saved) return;
    this.clock = saved.clock;
    [this.beforeLast, this.last] = saved.recent;
    this.values = new Float64Array(Uint8Array.from(Buffer.from(saved.rows, 'base64')).buffer);
    this.length = this.values.length / ROW_WIDTH;
  }

  /** A row from before this time is late. */
  get watermark(): number {
    return this.clock - this.watermarkMs;
  }

  /** The time that the symbol has reached, if its last row is believed. */
  get reached(): number {
    return Math.max(this.clock, this.last);
  }

  /** The row must not be late. */
  override add(from: Float64Array, at: number): void {
    super.add(from, at);
    const time = from[at + TIME];
    this.clock = Math.max(this.clock, Math.min(time, this.last, this.beforeLast));
    this.stepTo(this.last);
    this.stepTo(time);
    this.beforeLast = this.last;
    this.last = time;
  }

  /** Removes the rows from before `time`, and more if over `most` would stay. They come by time, then offset. */
  take(time: number, most: number = Infinity): Float64Array {
    const { rows } = this;
    sortRows(rows);
    let end = Math.max(0, this.length - most) * ROW_WIDTH;
    while (
      end < rows.length &&
      (rows[end + TIME] < time || rows[end + TIME] === rows[end - ROW_WIDTH + TIME])
    )
      end += ROW_WIDTH;
    if (end === 0) return NO_ROWS;
    this.values = rows.slice(end);
    this.length -= end / ROW_WIDTH;
    return rows.subarray(0, end);
  }

  holdsBefore(time: number): boolean {
    for (let row = 0; row < this.length; row++) if (this.values[row * ROW_WIDTH + TIME] < time) return true;
    return false;
  }

  save(): SavedBuffer {
    const { buffer, byteOffset, byteLength } = this.rows;
    const rows = Buffer.from(buffer, byteOffset, byteLength).toString('base64');
    return { clock: this.clock, recent: [this.beforeLast, this.last], rows };
  }

  /** A step no longer than the watermark's is believed at once: if wrong, it makes no row in order late. */
  private stepTo(time: number): void {
    if (time > this.clock && time - this.clock <= this.watermarkMs) this.clock = time;
  }
}
