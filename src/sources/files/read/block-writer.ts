import { countFillers } from '../../../market/admission/admission.js';
import type { SeriesKey } from '../../../market/bars.js';
import {
  haveSameValues,
  PRICE,
  type RejectedRow,
  ROW_WIDTH,
  SIMULATED,
  sortRows,
  TIME,
} from '../../../market/rows.js';
import type { Steps } from '../detect/bar-length.js';
import type { RowSink } from '../parse/row-table.js';
import { groupByKey } from './group-by-key.js';
import { type OrderEvidence, weighOrder } from './price-order.js';
import type { Block, RejectedBlock, SingleRow } from './readings.js';
import { appendToSpool, readFromSpool, type Spool } from './spool.js';

/** Small enough that reading a narrow range of times wastes little. */
const BLOCK_ROWS = 8192;
const REJECTED_BYTES_PER_BLOCK = 1 << 20;
/** No thinly traded symbol keeps the same step this many times by chance. */
const STEADY_RUN = 20;
const MOST_DISTINCT_STEPS = 5000;

/** Groups parsed rows by series, sorts them, and puts them in the spool. */
export class BlockWriter implements RowSink {
  readonly blocks: Block[] = [];
  readonly rejected: RejectedBlock[] = [];
  readonly steps: Steps = new Map();
  readonly steadySteps = new Map<number, number>();
  direction = 0;
  clashes = 0;
  lastRow?: SingleRow;
  private pendingRejects: RejectedRow[] = [];
  private pendingBytes = 0;
  private grain = 0;

  constructor(
    private readonly spool: Spool,
    private readonly holdsBars: boolean,
    readonly order?: OrderEvidence,
  ) {}

  rows(parsed: Float64Array, keys: Int32Array, seriesOf: (key: number) => SeriesKey): void {
    this.lastRow = { ...seriesOf(keys[keys.length - 1]), values: [...parsed.subarray(-ROW_WIDTH)] };
    const { rows, groups } = groupByKey(parsed, keys);
    const grains = groups.map(({ start, end }) => {
      const own = rows.subarray(start * ROW_WIDTH, end * ROW_WIDTH);
      this.direction += sortRows(own) * (end - start);
      if (this.order) weighOrder(own, this.order);
      return this.holdsBars ? this.measureSteps(own) : undefined;
    });
    const position = appendToSpool(this.spool, rows);
    for (const [index, { key, start, end }] of groups.entries()) {
      const { symbol, minutes } = seriesOf(key);
      for (let row = start; row < end; row += BLOCK_ROWS) {
        const count = Math.min(BLOCK_ROWS, end - row);
        const [first, last] = [rows[row * ROW_WIDTH + TIME], rows[(row + count - 1) * ROW_WIDTH + TIME]];
        this.blocks.push({
          symbol,
          minutes,
          position: position + row * ROW_WIDTH * 8,
          count,
          first,
          last,
          lineBase: 0,
          grain: grains[index],
          ...(!this.holdsBars && countTicks(rows, row, row + count)),
        });
      }
    }
  }

  reject(row: RejectedRow): void {
    this.pendingRejects.push(row);
    this.pendingBytes += row.raw.length + 100;
    if (this.pendingBytes > REJECTED_BYTES_PER_BLOCK) this.flushRejects();
  }

  flushRejects(): void {
    if (this.pendingRejects.length === 0) return;
    const json = Buffer.from(JSON.stringify(this.pendingRejects));
    this.rejected.push({
      position: appendToSpool(this.spool, json),
      bytes: json.length,
      count: this.pendingRejects.length,
      fillers: countFillers(this.pendingRejects),
      lastLine: this.pendingRejects.reduce((last, { line }) => Math.max(last, line), 0),
      lineBase: 0,
    });
    [this.pendingRejects, this.pendingBytes] = [[], 0];
  }

  /** Returns the rows' grain. */
  private measureSteps(rows: Float64Array): number {
    this.grain = 0;
    let [current, run] = [0.5, 0];
    for (let at = ROW_WIDTH; at <= rows.length; at += ROW_WIDTH) {
      const step = at < rows.length ? rows[at + TIME] - rows[at - ROW_WIDTH + TIME] : -1;
      if (step === current) run++;
      else if (step === 0) this.clashes += Number(!haveSameValues(rows, at - ROW_WIDTH, at));
      else {
        if (run > 0) this.countRun(current, run, rows[at - (run + 1) * ROW_WIDTH + TIME]);
        current = step;
        run = 1;
      }
    }
    return this.grain;
  }

  private countRun(step: number, run: number, start: number): void {
    const count = this.steps.get(step);
    this.grain = commonDivisor(step, this.grain);
    if (count !== undefined || this.steps.size < MOST_DISTINCT_STEPS)
      this.steps.set(step, (count ?? 0) + run);
    if (run >= STEADY_RUN && !this.steadySteps.has(step)) this.steadySteps.set(step, start);
  }
}

export function readRejected(spool: Spool, { position, bytes, lineBase }: RejectedBlock): RejectedRow[] {
  const json = Buffer.allocUnsafe(bytes);
  readFromSpool(spool, json, position);
  return (JSON.parse(json.toString()) as RejectedRow[]).map((row) => ({ ...row, line: row.line + lineBase }));
}

function commonDivisor(one: number, other: number): number {
  return other === 0 ? one : commonDivisor(other, one % other);
}

function countTicks(rows: Float64Array, start: number, end: number): Pick<Block, 'trades' | 'simulated'> {
  let [trades, simulated] = [0, 0];
  for (let at = start * ROW_WIDTH; at < end * ROW_WIDTH; at += ROW_WIDTH) {
    if (rows[at + PRICE]) trades++;
    if (rows[at + SIMULATED] === 1) simulated++;
  }
  return { trades, simulated };
}
