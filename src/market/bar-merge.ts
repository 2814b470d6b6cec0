import type { Arena } from './arena.js';
import { type BarBatch, firstAtOrAfter, newBarBatch, type SeriesKey } from './bars.js';

export type ConflictPolicy = 'keep' | 'update';

/** Bars from one source. Layers apply in order, each to what the earlier ones left. */
export interface BarLayer {
  bars: BarBatch;
  /** One bar that may have been stored from a line cut short. It gives way whatever the policy. */
  provisional?: BarBatch;
}

export interface MergeOutcome {
  inserted: number;
  updated: number;
  unchanged: number;
  conflicting: number;
  firstConflict?: number;
}

export type WriteOutcome = MergeOutcome & SeriesKey;

export const BarState = { absent: 0, stored: 1, toInsert: 2, toUpdate: 3 } as const;

/** The anti-join: works out what one series should hold, from what is stored and what comes in. */
export class BarMerge {
  /** Every incoming time, ascending. */
  readonly times: Float64Array;
  /** A BarState for each time. */
  readonly states: Uint8Array;
  private merged?: BarBatch;

  constructor(
    private readonly layers: BarLayer[],
    private readonly arena?: Arena,
  ) {
    this.times = layers.length === 1 ? layers[0].bars.time : allTimes(layers);
    this.states = new Uint8Array(this.times.length);
  }

  /** The value at each time. Put stored bars here, and mark them in `states`, before `apply`. */
  get bars(): BarBatch {
    return (this.merged ??= {
      ...newBarBatch(this.layers[0].bars, this.times.length, this.arena),
      time: this.times,
    });
  }

  /** What became of each layer's bars. */
  apply(policy: ConflictPolicy): MergeOutcome[] {
    if (this.merged || this.layers.length > 1)
      return this.layers.map((layer) => this.applyLayer(layer, policy));
    this.merged = this.layers[0].bars;
    this.states.fill(BarState.toInsert);
    return [{ inserted: this.times.length, updated: 0, unchanged: 0, conflicting: 0 }];
  }

  private applyLayer({ bars: incoming, provisional }: BarLayer, policy: ConflictPolicy): MergeOutcome {
    const { times, states, bars } = this;
    const outcome: MergeOutcome = { inserted: 0, updated: 0, unchanged: 0, conflicting: 0 };
    let at = firstAtOrAfter(times, incoming.time[0]);
    for (let row = 0; row < incoming.time.length; row++) {
      while (times[at] < incoming.time[row]) at++;
      if (states[at] === BarState.absent) {
        copyBar(incoming, row, bars, at);
        states[at] = BarState.toInsert;
        outcome.inserted++;
      } else if (agrees(incoming, row, bars, at)) outcome.unchanged++;
      else if (
        policy === 'update' ||
        (provisional?.time[0] === times[at] && agrees(provisional, 0, bars, at))
      ) {
        const stillAdjusted =
          Number.isNaN(incoming.adjustedClose[row]) && incoming.close[row] === bars.close[at];
        const adjustedClose = bars.adjustedClose[at];
        copyBar(incoming, row, bars, at);
        if (stillAdjusted) bars.adjustedClose[at] = adjustedClose;
        if (states[at] === BarState.stored) states[at] = BarState.toUpdate;
        outcome.updated++;
      } else {
        outcome.conflicting++;
        outcome.firstConflict ??= times[at];
      }
    }
    return outcome;
  }
}

function allTimes(layers: BarLayer[]): Float64Array {
  const times = new Float64Array(layers.reduce((sum, { bars }) => sum + bars.time.length, 0));
  let [count, isAscending] = [0, true];
  for (const { bars } of layers) {
    if (bars.time[0] <= times[count - 1]) isAscending = false;
    times.set(bars.time, count);
    count += bars.time.length;
  }
  return isAscending ? times : times.sort().filter((time, index) => index === 0 || time !== times[index - 1]);
}

/** A source without adjusted closes does not contradict a stored one. */
function agrees(incoming: BarBatch, row: number, current: BarBatch, at: number): boolean {
  return (
    incoming.open[row] === current.open[at] &&
    incoming.high[row] === current.high[at] &&
    incoming.low[row] === current.low[at] &&
    incoming.close[row] === current.close[at] &&
    (incoming.volume[row] === current.volume[at] ||
      (Number.isNaN(incoming.volume[row]) && Number.isNaN(current.volume[at]))) &&
    (Number.isNaN(incoming.adjustedClose[row]) || incoming.adjustedClose[row] === current.adjustedClose[at])
  );
}

function copyBar(from: BarBatch, row: number, to: BarBatch, at: number): void {
  to.open[at] = from.open[row];
  to.high[at] = from.high[row];
  to.low[at] = from.low[row];
  to.close[at] = from.close[row];
  to.volume[at] = from.volume[row];
  to.adjustedClose[at] = from.adjustedClose[row];
}
