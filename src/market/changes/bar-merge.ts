import { sumOf } from '../../runtime/lists.js';
import type { Arena } from '../arena.js';
import {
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

export type ConflictPolicy = 'keep' | 'update';

/** Bars from one source. Layers apply in order, each to what the earlier ones left. */
export interface BarLayer {
  bars: BarBatch;
  /** One bar that may have been stored from a line cut short. It gives way whatever the policy. */
  provisional?: BarBatch;
  /** The id of its source in the history, if not that of the whole write. */
  source?: number;
  /** For a later version of a file: the bars that its earlier loads stored give way, whatever the policy. */
  revises?: Revision;
}

export interface Revision {
  sources: number[];
  /** Unless only its new part was read: its own superseded rows, one of which the stored bar must be. */
  only?: BarBatch;
}

/** The first of a source's bars that differ from the stored ones, and what is known of why. */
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
  /** For a layer that `revises`: by slot, the source of the stored bar. */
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

  /** What became of each layer's bars. `source` is for the layers that name none. */
  apply(policy: ConflictPolicy, source: number = 0): MergeOutcome[] {
    if (this.held || this.layers.length > 1)
      return this.layers.map((layer) => this.applyLayer(layer, policy, layer.source ?? source));
    this.held = this.layers[0].bars;
    this.states.fill(BarState.toInsert);
    this.events.addAll(this.held, this.layers[0].source ?? source);
    return [{ inserted: this.times.length, updated: 0, unchanged: 0, conflicting: 0 }];
  }

  private applyLayer(layer: BarLayer, policy: ConflictPolicy, source: number): MergeOutcome {
    const { times, states, bars, events } = this;
    const { bars: incoming } = layer;
    const outcome: MergeOutcome = { inserted: 0, updated: 0, unchanged: 0, conflicting: 0 };
    let at = firstAtOrAfter(times, incoming.time[0]);
    for (let row = 0; row < incoming.time.length; row++) {
      while (times[at] < incoming.time[row]) at++;
      if (states[at] === BarState.absent) {
        copyBar(incoming, row, bars, at);
        events.add(times[at], source, hashOfBar(bars, at));
        states[at] = BarState.toInsert;
        outcome.inserted++;
      } else if (agrees(incoming, row, bars, at)) outcome.unchanged++;
      else if (policy === 'update' || this.givesWay(at, layer)) {
        this.overwrite(at, incoming, row, source);
        outcome.updated++;
      } else {
        outcome.conflicting++;
        outcome.firstConflict ??= { ...this.series, time: times[at] };
      }
    }
    return outcome;
  }

  private givesWay(at: number, { provisional, revises }: BarLayer): boolean {
    if (provisional && holdsBar(provisional, this.bars, at)) return true;
    if (this.states[at] !== BarState.stored || !revises?.sources.includes(this.owners![at])) return false;
    return !revises.only || holdsBar(revises.only, this.bars, at);
  }

  private overwrite(at: number, incoming: BarBatch, row: number, source: number): void {
    const { bars, states } = this;
    this.former ??= joinBars(this.series, [bars]);
    copyBar(bars, at, before, 0);
    copyBar(incoming, row, bars, at);
    // A source without adjusted closes leaves the stored factor in force.
    if (Number.isNaN(bars.adjustedClose[at]))
      bars.adjustedClose[at] = scaledAdjustedClose(before, bars.close[at]);
    this.events.add(this.times[at], source, hashOfBar(bars, at), before);
    if (states[at] === BarState.stored) states[at] = BarState.toUpdate;
  }
}

const before = newBarBatch({ symbol: '', minutes: 0 }, 1);

function scaledAdjustedClose({ close: [old], adjustedClose: [adjusted] }: BarBatch, close: number): number {
  const scaled = close === old ? adjusted : (adjusted * close) / old;
  return Number.isFinite(scaled) ? scaled : NaN;
}

/** Whether `bars`, which may repeat a time, have this bar. */
function holdsBar(bars: BarBatch, current: BarBatch, at: number): boolean {
  for (let row = firstAtOrAfter(bars.time, current.time[at]); bars.time[row] === current.time[at]; row++)
    if (agrees(bars, row, current, at)) return true;
  return false;
}

/** A source without adjusted closes does not contradict a stored one. */
export function agrees(incoming: BarBatch, row: number, current: BarBatch, at: number): boolean {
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
