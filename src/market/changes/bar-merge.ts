import { sumOf } from '../../runtime/lists.js';
import type { Arena } from '../arena.js';
import {
  agrees,
  type BarBatch,
  copyBar,
  firstAtOrAfter,
  joinBars,
  newBarBatch,
  type SeriesKey,
  uniteTimes,
} from '../bars.js';
import type { Cause } from '../causes.js';
import { BarSlots, BarState } from './bar-slots.js';
import { hashOfBar } from './edit-checks.js';
import { Events } from './events.js';
import { givesWay, type NotFinal } from './finality.js';

export type ConflictPolicy = 'keep' | 'update';

/** Bars from one author. Layers apply in order, each to what the earlier ones left. */
export interface BarLayer {
  bars: BarBatch;
  /** The id of its author in the history, if not that of the whole write. */
  author?: number;
  /** The stored bars that give way to it, whatever the policy. */
  replaces?: NotFinal[];
  /** Earlier loads of its author, for a write that has no origin to find them by. A short bar may adjoin theirs. */
  kin?: number[];
}

/** The first of an author's bars that differ from the stored ones, and what is known of why. */
export interface Conflict extends SeriesKey {
  time: number;
  /** The run that stored the other bar; null for one from before history. */
  storedBy?: number | null;
  causes?: Cause[];
}

export interface MergeOutcome {
  inserted: number;
  updated: number;
  unchanged: number;
  conflicting: number;
  firstConflict?: Conflict;
}

/** The anti-join: works out what one series should hold, from what is stored and what comes in. */
export class BarMerge extends BarSlots {
  /** Where a layer asks who stored a bar: by slot, the author of the stored bar. */
  owners?: Float64Array;
  readonly events: Events;

  /** Read the stored bars into it before `apply`. */
  constructor(
    readonly layers: BarLayer[],
    arena?: Arena,
  ) {
    const [{ bars }] = layers;
    const series = { symbol: bars.symbol, minutes: bars.minutes };
    super(
      series,
      layers.length === 1 ? bars.time : uniteTimes(layers.map((layer) => layer.bars.time)),
      arena,
    );
    this.events = new Events(
      series,
      sumOf(layers, (layer) => layer.bars.time.length),
      arena,
    );
  }

  /** What became of each layer's bars. `author` is for the layers that name none. */
  apply(policy: ConflictPolicy, author: number = 0): MergeOutcome[] {
    if (this.held || this.layers.length > 1)
      return this.layers.map((layer) => this.applyLayer(layer, policy, layer.author ?? author));
    this.held = this.layers[0].bars;
    this.states.fill(BarState.toInsert);
    this.events.addAll(this.held, this.layers[0].author ?? author);
    return [{ inserted: this.times.length, updated: 0, unchanged: 0, conflicting: 0 }];
  }

  private applyLayer(layer: BarLayer, policy: ConflictPolicy, author: number): MergeOutcome {
    const { times, states, bars, events } = this;
    const { bars: incoming } = layer;
    const outcome: MergeOutcome = { inserted: 0, updated: 0, unchanged: 0, conflicting: 0 };
    let at = firstAtOrAfter(times, incoming.time[0]);
    for (let row = 0; row < incoming.time.length; row++) {
      while (times[at] < incoming.time[row]) at++;
      if (states[at] === BarState.absent) {
        copyBar(incoming, row, bars, at);
        events.add(times[at], author, hashOfBar(bars, at));
        states[at] = BarState.toInsert;
        outcome.inserted++;
      } else if (agrees(incoming, row, bars, at)) outcome.unchanged++;
      else if (policy === 'update' || this.givesWay(at, layer, row)) {
        this.overwrite(at, incoming, row, author);
        outcome.updated++;
      } else {
        outcome.conflicting++;
        outcome.firstConflict ??= { ...this.series, time: times[at] };
      }
    }
    return outcome;
  }

  private givesWay(at: number, { bars, replaces = [] }: BarLayer, row: number): boolean {
    const owner = (this.states[at] === BarState.stored && this.owners?.[at]) || NaN;
    return replaces.some((each) => givesWay(each, { bars: this.bars, row: at }, owner, { bars, row }));
  }

  private overwrite(at: number, incoming: BarBatch, row: number, author: number): void {
    const { bars, states } = this;
    this.former ??= joinBars(this.series, [bars]);
    copyBar(bars, at, before, 0);
    copyBar(incoming, row, bars, at);
    // A source without adjusted closes leaves the stored factor in force.
    if (Number.isNaN(bars.adjustedClose[at]))
      bars.adjustedClose[at] = scaledAdjustedClose(before, bars.close[at]);
    this.events.add(this.times[at], author, hashOfBar(bars, at), before);
    if (states[at] === BarState.stored) states[at] = BarState.toUpdate;
  }
}

const before = newBarBatch({ symbol: '', minutes: 0 }, 1);

function scaledAdjustedClose({ close: [old], adjustedClose: [adjusted] }: BarBatch, close: number): number {
  const scaled = close === old ? adjusted : (adjusted * close) / old;
  return Number.isFinite(scaled) ? scaled : NaN;
}
