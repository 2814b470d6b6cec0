import { EVENT_ID, sliceTicks, TICK_VALUES, type TickBatch } from '../../market/ticks.js';
import { MINUTE_MS } from '../../runtime/durations.js';

/** A trade id is remembered for this long after it was last seen, and for at most this many trades. */
const ID_HORIZON_MS = MINUTE_MS;
export const MOST_REMEMBERED_IDS = 100_000;

/** JSON has no NaN, so a null volume is saved as null. */
type Sighting = [id: number, time: number, price: number, volume: number | null];

export interface RepeatsState {
  lastEvent: Sighting | null;
  /** Oldest first. */
  trades: Sighting[];
}

export interface RepeatCounts {
  /** Repeats with the same price and volume. */
  duplicate: number;
  /** Repeats with other values. */
  conflicting: number;
}

/** Drops repeated events and trades. The first one stays. */
export class Repeats {
  private readonly lastEvent = Float64Array.of(NaN, NaN, NaN);
  private trades: Sighting[];
  private oldest = 0;
  private readonly tradesById: Map<number, Sighting>;

  constructor(
    private readonly counts: RepeatCounts,
    saved?: RepeatsState,
  ) {
    if (saved?.lastEvent) this.lastEvent.set(saved.lastEvent.slice(1).map((value) => value ?? NaN));
    this.trades = [...(saved?.trades ?? [])];
    this.tradesById = new Map(this.trades.map((trade) => [trade[0], trade]));
  }

  /** Moves the ticks that stay to the front of the batch, and returns them. */
  drop(ticks: TickBatch): TickBatch {
    const { length } = ticks.time;
    let kept = 0;
    for (let start = 0; start < length;) {
      const end = this.nextRepeat(ticks, start);
      if (kept < start) for (const name of TICK_VALUES) ticks[name].copyWithin(kept, start, end);
      kept += end - start;
      start = end + 1;
    }
    return sliceTicks(ticks, 0, kept);
  }

  /** Forgets the trades that no tick from `time` on can repeat. */
  forgetBefore(time: number): void {
    const { trades, tradesById } = this;
    for (; this.oldest < trades.length; this.oldest++) {
      const trade = trades[this.oldest];
      if (time - trade[1] <= ID_HORIZON_MS && trades.length - this.oldest <= MOST_REMEMBERED_IDS) break;
      if (tradesById.get(trade[0]) === trade) tradesById.delete(trade[0]);
    }
    if (this.oldest * 2 > trades.length) [this.trades, this.oldest] = [trades.slice(this.oldest), 0];
  }

  save(): RepeatsState {
    const [time, price, volume] = this.lastEvent;
    return {
      lastEvent: Number.isNaN(time) ? null : sighting(EVENT_ID, time, price, volume),
      trades: this.trades.slice(this.oldest),
    };
  }

  /** Takes note of the ticks from `start` up to the first repeat, and gives its row or else the batch's length. */
  private nextRepeat({ time, price, volume, id }: TickBatch, start: number): number {
    const { lastEvent } = this;
    for (let row = start; row < time.length; row++) {
      if (id[row] !== EVENT_ID) {
        if (id[row] >= 0 && this.isRepeatedTrade(sighting(id[row], time[row], price[row], volume[row])))
          return row;
      } else if (time[row] === lastEvent[0]) {
        this.count(price[row] === lastEvent[1] && Object.is(volume[row] + 0, lastEvent[2] + 0));
        return row;
      } else {
        lastEvent[0] = time[row];
        lastEvent[1] = price[row];
        lastEvent[2] = volume[row];
      }
    }
    return time.length;
  }

  private isRepeatedTrade(trade: Sighting): boolean {
    this.forgetBefore(trade[1]);
    const earlier = this.tradesById.get(trade[0]);
    this.tradesById.set(trade[0], trade);
    this.trades.push(trade);
    if (earlier) this.count(earlier[2] === trade[2] && earlier[3] === trade[3]);
    return earlier !== undefined;
  }

  private count(hasSameValues: boolean): void {
    if (hasSameValues) this.counts.duplicate++;
    else this.counts.conflicting++;
  }
}

function sighting(id: number, time: number, price: number, volume: number): Sighting {
  return [id, time, price, Number.isNaN(volume) ? null : volume];
}
