import { intervalName, type SeriesKey } from '../../market/bars.js';
import { TIME } from '../../market/rows.js';
import { isoInstant } from '../../market/time.js';
import { HOUR_MS, MINUTE_MS } from '../../runtime/durations.js';
import { withCommas } from '../../runtime/text.js';
import { LIMITS } from '../../sources/files/limits.js';
import { ReorderBuffer, type SavedBuffer } from './reorder-buffer.js';
import type { Flush, Refusal, Stage } from './stage.js';

/** An operator for one symbol, which takes its rows in time order. */
export interface Operator<Results> {
  isLate(time: number): boolean;
  push(rows: Float64Array, results: Results): void;
  /** The end of a result that more rows could still change, and the time of its last row. */
  readonly open?: { end: number; lastTime: number };
  /** Writes that result. It `isEarly` unless the watermark has passed its end. */
  close?(results: Results, isEarly: boolean): void;
  save(): unknown;
}

export interface Ordering {
  watermarkMs: number;
  idleMs: number;
}

type Saved = (SeriesKey & { seenAt: number; buffer: SavedBuffer; operator: unknown })[];

interface Lane<Results> extends SeriesKey {
  /** When its last row came, by the wall clock. */
  seenAt: number;
  buffer: ReorderBuffer;
  operator: Operator<Results>;
}

const MOST_HELD_ROWS = 250_000;
/** A row this far beyond those that came after it has a wrong time, and no flush may follow it there. */
const WILD_MS = HOUR_MS;
/** No feed is delayed by this much, so anything older is history that is being replayed. */
const HISTORY_MS = HOUR_MS;

/** Puts each symbol's rows in time order for an operator of its own. */
export class OrderedStage<Results> implements Stage<Results> {
  private readonly lanes = new Map<string, Lane<Results>>();

  constructor(
    private readonly ordering: Ordering,
    private readonly newOperator: (series: SeriesKey, saved?: unknown) => Operator<Results>,
    saved: unknown = [],
  ) {
    for (const lane of saved as Saved) this.openLane(lane, lane);
  }

  get held(): number {
    return [...this.lanes.values()].reduce((sum, { buffer }) => sum + buffer.length, 0);
  }

  add(series: SeriesKey, rows: Float64Array, at: number, now: number): Refusal | undefined {
    let lane = this.lanes.get(series.symbol);
    if (!lane && this.lanes.size >= LIMITS.symbols)
      return { fate: 'rejected', reason: `the partition has over ${withCommas(LIMITS.symbols)} symbols` };
    lane ??= this.openLane(series);
    const { buffer, operator, minutes } = lane;
    const time = rows[at + TIME];
    if (series.minutes !== minutes)
      return { fate: 'rejected', reason: `the symbol's earlier bars are ${intervalName(minutes)} long` };
    if (time < buffer.watermark)
      return { fate: 'late', reason: `late: the watermark had reached ${isoInstant(buffer.watermark)}` };
    if (operator.isLate(time))
      return { fate: 'closed', reason: 'late: the results for this time were already written' };
    buffer.add(rows, at);
    lane.seenAt = now;
    return undefined;
  }

  isDue(flush: Flush): boolean {
    return [...this.lanes.values()].some(
      (lane) => lane.buffer.holdsBefore(this.releasesBefore(lane, flush)) || this.closesEarly(lane, flush),
    );
  }

  release(flush: Flush, results: Results): void {
    for (const lane of this.lanes.values()) {
      const { buffer, operator } = lane;
      const rows = buffer.take(this.releasesBefore(lane, flush), MOST_HELD_ROWS);
      if (rows.length > 0) operator.push(rows, results);
      if (operator.open && operator.open.end <= buffer.watermark) operator.close!(results, false);
      else if (this.closesEarly(lane, flush)) operator.close!(results, true);
    }
  }

  save(): Saved {
    return [...this.lanes.values()].map((lane) => ({
      ...lane,
      buffer: lane.buffer.save(),
      operator: lane.operator.save(),
    }));
  }

  private openLane({ symbol, minutes }: SeriesKey, saved?: Saved[number]): Lane<Results> {
    const buffer = new ReorderBuffer(this.ordering.watermarkMs, saved?.buffer);
    const operator = this.newOperator({ symbol, minutes }, saved?.operator);
    const lane = { symbol, minutes, seenAt: saved?.seenAt ?? 0, buffer, operator };
    this.lanes.set(symbol, lane);
    return lane;
  }

  private releasesBefore(lane: Lane<Results>, { end, caughtUp }: Flush): number {
    if (end === 'ever') return Infinity;
    const { reached, watermark } = lane.buffer;
    const plausible = reached + this.ordering.watermarkMs + WILD_MS;
    if (end) return plausible;
    if (quietFor(lane, caughtUp) < this.ordering.idleMs) return watermark;
    return Math.max(watermark, Math.min(plausible, caughtUp!.now + MINUTE_MS));
  }

  /** A quiet symbol's window stays open for as long as it still had to run, and then for the idle time. */
  private closesEarly(lane: Lane<Results>, { end, caughtUp }: Flush): boolean {
    const { open } = lane.operator;
    if (!open || end) return !!open;
    if (!caughtUp || lane.buffer.holdsBefore(open.end)) return false;
    const toRun = open.end < caughtUp.now - HISTORY_MS ? 0 : open.end - open.lastTime;
    return quietFor(lane, caughtUp) >= this.ordering.idleMs + toRun;
  }
}

function quietFor({ seenAt }: { seenAt: number }, caughtUp: Flush['caughtUp']): number {
  return caughtUp ? caughtUp.now - Math.max(seenAt, caughtUp.since) : -Infinity;
}
