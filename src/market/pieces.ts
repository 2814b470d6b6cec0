import { MINUTE_MS } from '../runtime/durations.js';
import { inBatches, sumOf } from '../runtime/lists.js';
import { counted } from '../runtime/text.js';
import type { BarBatch, SeriesKey } from './bars.js';

/** About 4 MB of rows: what one step of any job holds in memory. */
export const PIECE_ROWS = 1 << 16;

/** Consecutive rows of one table in the spool, with their first and last times. */
export interface TableBlock {
  table: number;
  position: number;
  count: number;
  first: number;
  last: number;
  /** Add this to a row's line: a part of a file counts its own lines from 1. */
  lineBase: number;
}

/** All rows of one series, from every table, with times from `from` up to but not including `to`. */
export interface Piece extends SeriesKey {
  from: number;
  to: number;
  /** An estimate, for sharing out work. */
  rows: number;
  blocks: TableBlock[];
}

/** One table's rows in a piece, sorted by time and then line, duplicates included. */
export interface Layer {
  /** The table's index in the list that the pieces were planned from. */
  table: number;
  rows: Float64Array;
}

/** Times from `from` up to but not including `to`. */
export interface TimeWindow {
  from: number;
  to: number;
}

export interface BarSeries extends SeriesKey {
  /** What --from and --to ask for. */
  window: TimeWindow;
  /** All of the series in time order, also outside the window, which an analysis may need as history. */
  pieces: Piece[];
}

/** Whole series for each task, with small ones together. */
export function seriesBatches(series: BarSeries[]): BarSeries[][] {
  return inBatches(series, ({ pieces }) => weightOfPieces(pieces), PIECE_ROWS);
}

/** Pieces for each step, with small ones together. */
export function pieceBatches(pieces: Piece[]): Piece[][] {
  return inBatches(pieces, (piece) => weightOfPieces([piece]), PIECE_ROWS);
}

/** In rows. However few it has, a piece takes the memory of some dozens. */
export function weightOfPieces(pieces: Piece[]): number {
  return rowsIn(pieces) + pieces.length * 64;
}

/** The parts of pieces that lie in a window. */
export function piecesWithin(pieces: Piece[], { from, to }: TimeWindow): Piece[] {
  return pieces
    .filter((piece) => piece.from < to && from < piece.to)
    .map((piece) => ({ ...piece, from: Math.max(piece.from, from), to: Math.min(piece.to, to) }));
}

export interface PieceBars {
  /** May be empty. */
  bars: BarBatch;
  /** Rows of files that lost to another row with other values for the same time. */
  conflicts: number;
  /** Rows of files that repeat another row exactly. */
  duplicates: number;
}

/** What an operator may know of a file, or of a member of an archive. */
export interface TableFacts {
  name: string;
  /** How a repeated tick is told: by its time, by its trade id, or by an id that may be something else. */
  repeats?: 'time' | 'tradeId' | 'anyId';
  hasQuotes: boolean;
  /** For ticks: how many have a price other than 0, and how many are simulated. */
  blocks: { symbol: string; trades?: number; simulated?: number }[];
}

export function rowsIn(pieces: Piece[]): number {
  return sumOf(pieces, ({ rows }) => rows);
}

/** The warning for the `conflicts` of PieceBars. */
export function describeLeftOut(count: number): string {
  return `Left out ${counted(count, 'row')} with the time of another row but other values. The last in a file wins, and the first file by path. barhaul validate lists them.`;
}

/** An estimate of the stored bars in a span of time. Markets are closed for most of the week. */
export function storedRowsIn({ minutes, from, to }: Pick<Piece, 'minutes' | 'from' | 'to'>): number {
  return Math.max(0, Math.ceil((to - from) / (2 * minutes * MINUTE_MS)));
}

/** The span of time that by the same estimate holds a whole piece. */
export function storedPieceMs(minutes: number): number {
  return 2 * PIECE_ROWS * minutes * MINUTE_MS;
}
