// History keeps no copy of the values that a load wrote, yet an undo must spare bars that were edited since. So the
// bars' hashes are laid out in squares, and each row and column keeps its sum: a quarter of a byte a bar. An edit
// shows where a wrong row meets a wrong column. Many edits close together also cast doubt on their neighbours.
import type { BarBatch } from '../bars.js';

const SIDE = 16;
const SQUARE = SIDE * SIDE;

const doubles = new Float64Array(7);
const words = new Int32Array(doubles.buffer);

/** 16 bits, and never 0, which stands for no bar. */
export function hashOfBar(bars: BarBatch, row: number): number {
  // NaN has many bit patterns, and -0 equals 0.
  doubles[0] = bars.time[row];
  doubles[1] = bars.open[row] + 0;
  doubles[2] = bars.high[row] + 0;
  doubles[3] = bars.low[row] + 0;
  doubles[4] = bars.close[row] + 0;
  doubles[5] = Number.isNaN(bars.volume[row]) ? Infinity : bars.volume[row] + 0;
  doubles[6] = Number.isNaN(bars.adjustedClose[row]) ? Infinity : bars.adjustedClose[row] + 0;
  let hash = 0;
  for (let word = 0; word < words.length; word++) {
    hash = Math.imul(hash ^ words[word], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash >>> 16 || 1;
}

/** The sums for this many bars. */
export function newChecks(count: number): Uint16Array {
  return new Uint16Array(Math.ceil(count / SQUARE) * 2 * SIDE);
}

export function addToChecks(checks: Uint16Array, index: number, hash: number): void {
  checks[rowOf(index)] += hash;
  checks[columnOf(index)] += hash;
}

/** Marks the bars that may differ from those that `checks` were made of. */
export function findEdited(checks: Uint16Array, hashes: Uint16Array): Uint8Array {
  const errors = checks.slice();
  const lacksBar = new Uint8Array(checks.length);
  for (let index = 0; index < hashes.length; index++) {
    addToChecks(errors, index, -hashes[index]);
    if (hashes[index] === 0) lacksBar[rowOf(index)] = lacksBar[columnOf(index)] = 1;
  }
  const edited = new Uint8Array(hashes.length);
  if (errors.every((error) => error === 0)) return edited;
  // An edit that is alone in its row and column puts both out by as much.
  for (let index = 0; index < hashes.length; index++) {
    if (errors[rowOf(index)] === 0 || errors[rowOf(index)] !== errors[columnOf(index)]) continue;
    edited[index] = 1;
    errors[rowOf(index)] = errors[columnOf(index)] = 0;
  }
  for (let index = 0; index < hashes.length; index++) {
    const [row, column] = [rowOf(index), columnOf(index)];
    if (errors[row] !== 0 && errors[column] !== 0 && !(lacksBar[row] && lacksBar[column])) edited[index] = 1;
  }
  return edited;
}

function rowOf(index: number): number {
  return (index >> 8) * 2 * SIDE + ((index >> 4) & 15);
}

function columnOf(index: number): number {
  return (index >> 8) * 2 * SIDE + SIDE + (index & 15);
}
