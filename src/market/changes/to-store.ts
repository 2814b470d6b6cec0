import type { BarBatch, SeriesKey } from '../bars.js';
import type { ColumnBatch } from '../columns.js';
import type { TimeWindow } from '../pieces.js';
import type { BarLayer } from './bar-merge.js';

/** What an operator leaves for the database. */
export interface ToStore {
  /** By series, then by layer. */
  bars: BarLayer[][];
  tickBars: TickBars[];
  verdicts: Verdicts[];
}

/** Bars made from ticks, each with the number of its ticks and the times of the first and last. */
export interface TickBars extends Record<'ticks' | 'firstTime' | 'lastTime', Float64Array> {
  bars: BarBatch;
  /** The first bar may lack ticks that lie outside the input. */
  startsAtEdge: boolean;
}

/** One rule's verdicts on a series' bars from `from` up to but not including `to`. */
export interface Verdicts extends SeriesKey, TimeWindow {
  rule: string;
  /** The bars that were judged, if the span may have others, whose stored anomalies then stay. */
  times?: number[];
  /** With the columns of the table, and `timestamp` for `ts`. */
  found: ColumnBatch;
}
