import { intervalName, type SeriesKey } from '../../market/bars.js';
import { TIME } from '../../market/rows.js';
import { isoInstant } from '../../market/time.js';
import type { Lane } from '../../operators/operator.js';
import type { Results } from '../../operators/results.js';
import { HOUR_MS, MINUTE_MS } from '../../runtime/durations.js';
import { entryOf } from '../../runtime/lists.js';
import { withCommas } from '../../runtime/text.js';
import { LIMITS } from '../../sources/files/limits.js';
import { RecentTimes } from './recent-times.js';
import { ReorderBuffer, type SavedBuffer } from './reorder-buffer.js';
import type { Flush, Refusal, Refused, Stage } from './stage.js';

export interface Ordering {
  watermarkMs: number;
  idleMs: number;
}

type Saved = (SeriesKey & { seenAt: number; buffer: SavedBuffer; operator: unknown })[];

/** A symbol's rows on their way to its lane. Checkpoints know the lane as `operator`. */
interface Queue extends SeriesKey {
  /** When its last row came, by the wall clock. */
  seenAt: number;
  buffer: ReorderBuffer;
  operator: Lane;
}

const MOST_HELD_ROWS = 250_000;
/** A row this far beyond those that came after it has a wrong time, and no flush may follow it there. */
const WILD_MS = HOUR_MS;
/** No feed is delayed by this much, so anything older is history that is being replayed. */
const HISTORY_MS = HOUR_MS;

/** Puts each symbol's rows in time order for a lane of its own. */
export class OrderedStage implements Stage {
  private readonly queues = new Map<string, Queue>();
  private readonly recent = new Map<Queue, RecentTimes>();

  constructor(
    private readonly ordering: Ordering,
    private readonly newLane: (series: SeriesKey, saved?: unknown) => Lane,
    saved: unknown = [],
  ) {
    for (const queue of saved as Saved) this.openQueue(queue, queue);
  }

  get held(): number {
    return [...this.queues.values()].reduce((sum, { buffer }) => sum + buffer.length, 0);
  }

  add(series: SeriesKey, rows: Float64Array, at: number, now: number): Refusal | undefined {
    let queue = this.queues.get(series.symbol);
    if (!queue && this.queues.size >= LIMITS.symbols)
      return { fate: 'rejected', reason: `the partition has over ${withCommas(LIMITS.symbols)} symbols` };
    queue ??= this.openQueue(series);
    const { buffer, operator, minutes } = queue;
    const time = rows[at + TIME];
    if (series.minutes !== minutes)
      return { fate: 'rejected', reason: `the symbol's earlier bars are ${intervalName(minutes)} long` };
    if (time < buffer.watermark)
      return { fate: 'late', reason: `late: the watermark had reached ${isoInstant(buffer.watermark)}` };
    if (operator.isLate?.(time))
      return { fate: 'closed', reason: 'late: the results for this time were already written' };
    buffer.add(rows, at);
    queue.seenAt = now;
    return undefined;
  }

  isDue(flush: Flush): boolean {
    return [...this.queues.values()].some(
      (queue) =>
        queue.buffer.holdsBefore(this.releasesBefore(queue, flush)) || this.closesEarly(queue, flush),
    );
  }

  release(flush: Flush, results: Results): Refused[] {
    const refused: Refused[] = [];
    for (const queue of this.queues.values()) {
      const { buffer, operator } = queue;
      let rows = buffer.take(this.releasesBefore(queue, flush), MOST_HELD_ROWS);
      // Ticks have no length, and no grid.
      if (rows.length > 0 && queue.minutes > 0)
        rows = entryOf(this.recent, queue, () => new RecentTimes(queue)).admit(rows, refused);
      if (rows.length > 0) operator.push(rows, results);
      if (operator.open && operator.open.end <= buffer.watermark) operator.close!(results, false);
      else if (this.closesEarly(queue, flush)) operator.close!(results, true);
    }
    return refused;
  }

  save(): Saved {
    return [...this.queues.values()].map((queue) => ({
      ...queue,
      buffer: queue.buffer.save(),
      operator: queue.operator.save?.(),
    }));
  }

  private openQueue({ symbol, minutes }: SeriesKey, saved?: Saved[number]): Queue {
    const buffer = new ReorderBuffer(this.ordering.watermarkMs, saved?.buffer);
    const operator = this.newLane({ symbol, minutes }, saved?.operator);
    const queue = { symbol, minutes, seenAt: saved?.seenAt ?? 0, buffer, operator };
    this.queues.set(symbol, queue);
    return queue;
  }

  private releasesBefore(queue: Queue, { end, caughtUp }: Flush): number {
    if (end === 'ever') return Infinity;
    const { reached, watermark } = queue.buffer;
    const plausible = reached + this.ordering.watermarkMs + WILD_MS;
    if (end) return plausible;
    if (quietFor(queue, caughtUp) < this.ordering.idleMs) return watermark;
    return Math.max(watermark, Math.min(plausible, caughtUp!.now + MINUTE_MS));
  }

  /** A quiet symbol's window stays open for as long as it still had to run, and then for the idle time. */
  private closesEarly(queue: Queue, { end, caughtUp }: Flush): boolean {
    const { open } = queue.operator;
    if (!open || end) return !!open;
    if (!caughtUp || queue.buffer.holdsBefore(open.end)) return false;
    const toRun = open.end < caughtUp.now - HISTORY_MS ? 0 : open.end - open.lastTime;
    return quietFor(queue, caughtUp) >= this.ordering.idleMs + toRun;
  }
}

function quietFor({ seenAt }: { seenAt: number }, caughtUp: Flush['caughtUp']): number {
  return caughtUp ? caughtUp.now - Math.max(seenAt, caughtUp.since) : -Infinity;
}
