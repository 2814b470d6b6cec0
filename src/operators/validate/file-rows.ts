import { Arena } from '../../market/arena.js';
import { BAR_VALUES, VALUE_FACTS } from '../../market/bar-values.js';
import { type BarBatch, firstAtOrAfter, newBarBatch, sliceBars, valuesOfLength } from '../../market/bars.js';
import { type Piece, piecesWithin } from '../../market/pieces.js';
import * as Row from '../../market/rows.js';
import { LINE, ROW_WIDTH, TIME } from '../../market/rows.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { sumOf } from '../../runtime/lists.js';
import type { PieceReader } from '../operator.js';

/** Every row of a piece, repeated times included, in order of time, table and line. */
export interface FileRows extends BarBatch {
  table: Float64Array;
  line: Float64Array;
}

export interface Place {
  table: number;
  line: number;
}

/** Looking up more bars than this one by one costs more than reading their whole piece. */
const MOST_SINGLE_LOOK_UPS = 16;

export function readFileRows(read: PieceReader, piece: Piece, arena: Arena): FileRows {
  const layers = read.layers!(piece, arena);
  const length = sumOf(layers, ({ rows }) => rows.length / ROW_WIDTH);
  // A spread would give the batches different shapes, and each would be compiled for.
  const all = Object.assign(newBarBatch(piece, length, arena), {
    table: arena.take(length),
    line: arena.take(length),
  });
  let [start, isSorted] = [0, true];
  for (const { table, rows } of layers) {
    if (start > 0 && rows[TIME] < all.time[start - 1]) isSorted = false;
    intoColumns(rows, all, start);
    all.table.fill(table, start, (start += rows.length / ROW_WIDTH));
  }
  if (!isSorted) {
    const order = Array.from(all.time.keys()).sort((a, b) => all.time[a] - all.time[b]);
    pickRows(all, order);
  }
  return all;
}

/** Leaves the row of each time that backfill would store: the last one of the first file. */
export function dropRepeats(rows: FileRows): BarBatch {
  const winners: number[] = [];
  for (let row = 0; row < rows.time.length; row++) {
    const last = winners.length - 1;
    if (last < 0 || rows.time[winners[last]] !== rows.time[row]) winners.push(row);
    else if (rows.table[winners[last]] === rows.table[row]) winners[last] = row;
  }
  pickRows(rows, winners);
  return sliceBars(rows, 0, winners.length);
}

/** For each time, where the first bar in the minute from it was read. */
export function placesOf(read: PieceReader, pieces: Piece[], times: number[]): Map<number, Place> {
  const places = new Map<number, Place>();
  const arena = new Arena();
  for (const piece of pieces) {
    const own = times.filter((time) => time < piece.to && time + MINUTE_MS > piece.from && !places.has(time));
    for (const group of own.length > MOST_SINGLE_LOOK_UPS ? [own] : own.map((time) => [time])) {
      const [part] =
        group.length > 1 ? [piece] : piecesWithin([piece], { from: group[0], to: group[0] + MINUTE_MS });
      const rows = readFileRows(read, part, arena);
      const { time: found } = dropRepeats(rows);
      for (const time of group) {
        const row = firstAtOrAfter(found, time);
        if (found[row] < time + MINUTE_MS) places.set(time, { table: rows.table[row], line: rows.line[row] });
      }
      arena.release();
    }
  }
  return places;
}

function intoColumns(rows: Float64Array, all: FileRows, start: number): void {
  const common = copyCommonValues(rows, all, start);
  for (const name of valuesOfLength(all.minutes))
    if (!common.includes(all[name])) copySlot(rows, VALUE_FACTS[name].slot, all[name], start);
}

/** One pass for the values of every bar takes a third of the time of a pass for each. Gives the columns that it filled. */
function copyCommonValues(rows: Float64Array, all: FileRows, start: number): Float64Array[] {
  const { time, line, open, high, low, close, volume } = all;
  const filled = [open, high, low, close, volume];
  for (let at = 0, row = start; at < rows.length; at += ROW_WIDTH, row++) {
    time[row] = rows[at + TIME];
    line[row] = rows[at + LINE];
    open[row] = rows[at + Row.OPEN];
    high[row] = rows[at + Row.HIGH];
    low[row] = rows[at + Row.LOW];
    close[row] = rows[at + Row.CLOSE];
    volume[row] = rows[at + Row.VOLUME];
  }
  return filled;
}

function copySlot(rows: Float64Array, slot: number, column: Float64Array, start: number): void {
  for (let at = slot, row = start; at < rows.length; at += ROW_WIDTH) column[row++] = rows[at];
}

/** Moves the picked rows to the front, in the order given. */
function pickRows(rows: FileRows, picked: number[]): void {
  const before = new Float64Array(rows.time.length);
  for (const name of ['time', 'table', 'line', ...BAR_VALUES] as const) {
    const column = rows[name];
    before.set(column);
    for (let row = 0; row < picked.length; row++) column[row] = before[picked[row]];
  }
}
