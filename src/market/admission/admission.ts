// What a valid bar is. Rows from files, topics and vendors all meet these rules, and no others.
import type { SeriesKey } from '../bars.js';
import { barsOfRows, type LayerBars } from '../layer-bars.js';
import * as Row from '../rows.js';
import {
  copyRow,
  distinctTimes,
  type Fault,
  incomplete,
  invalid,
  LINE,
  ROW_WIDTH,
  sortRows,
} from '../rows.js';
import { findOffGrid } from './off-grid.js';

export const TIME_EMPTY = incomplete('the time is empty');
const PRICE_EMPTY = incomplete('a price is empty');
export const VOLUME_EMPTY = incomplete('the volume is empty');
export const VOLUME_NEGATIVE = invalid('the volume is negative');
/** Some vendors write such a row for each bar in which nothing traded. It is no sign of a bad source. */
export const FILLER: Fault = {
  ...incomplete('four zero prices and no volume mean that nothing traded'),
  isFiller: true,
};

/** What is wrong with the values of the row that starts at `at`. `needsVolume` is set if its source has volumes. */
export function faultOfBar(rows: Float64Array, at: number, needsVolume: boolean): Fault | undefined {
  const close = rows[at + Row.CLOSE];
  const volume = rows[at + Row.VOLUME];
  if (Number.isNaN(rows[at + Row.OPEN] * 0 + rows[at + Row.HIGH] * 0 + rows[at + Row.LOW] * 0 + close))
    return PRICE_EMPTY;
  if (close === 0 && !volume && !rows[at + Row.OPEN] && !rows[at + Row.HIGH] && !rows[at + Row.LOW])
    return FILLER;
  if (volume < 0) return VOLUME_NEGATIVE;
  return needsVolume && Number.isNaN(volume) ? VOLUME_EMPTY : undefined;
}

/** The same for a tick, which may have quotes in place of a price, and needs no volume. */
export function faultOfTick(rows: Float64Array, at: number): Fault | undefined {
  if (
    Number.isNaN(rows[at + Row.PRICE]) &&
    Number.isNaN(rows[at + Row.BID]) &&
    Number.isNaN(rows[at + Row.ASK])
  )
    return PRICE_EMPTY;
  return rows[at + Row.VOLUME] < 0 ? VOLUME_NEGATIVE : undefined;
}

export function countFillers(faults: Pick<Fault, 'isFiller'>[]): number {
  return faults.filter(({ isFiller }) => isFiller).length;
}

export interface Admitted extends LayerBars {
  refused: (Fault & { line: number })[];
}

/** Applies every rule to one series' rows that are all in memory, in any order. It reorders them. */
export function admitRows(series: SeriesKey, rows: Float64Array, needsVolume: boolean): Admitted {
  const refused: Admitted['refused'] = [];
  const refuse = (fault: Fault, row: Float64Array): void => void refused.push({ ...fault, line: row[LINE] });
  const sound = keepSound(rows, (at) => faultOfBar(rows, at, needsVolume), refuse);
  sortRows(sound);
  const offGrid = findOffGrid(series, distinctTimes(sound));
  return { ...barsOfRows(series, keepOnGrid(sound, offGrid, refuse)), refused };
}

type Refuse = (fault: Fault, row: Float64Array) => void;

/** Takes out the rows at the times that `findOffGrid` gave, in place, and returns the others. */
export function keepOnGrid(rows: Float64Array, offGrid: Map<number, Fault>, refuse: Refuse): Float64Array {
  return offGrid.size === 0 ? rows : keepSound(rows, (at) => offGrid.get(rows[at + Row.TIME]), refuse);
}

function keepSound(
  rows: Float64Array,
  faultAt: (at: number) => Fault | undefined,
  refuse: Refuse,
): Float64Array {
  let count = 0;
  for (let at = 0; at < rows.length; at += ROW_WIDTH) {
    const fault = faultAt(at);
    if (fault) refuse(fault, rows.subarray(at, at + ROW_WIDTH));
    else copyRow(rows, at / ROW_WIDTH, rows, count++);
  }
  return rows.subarray(0, count * ROW_WIDTH);
}
