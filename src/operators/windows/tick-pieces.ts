import type { Arena } from '../../market/arena.js';
import type { Layer, TableFacts } from '../../market/pieces.js';
import {
  ASK,
  BID,
  hashId,
  ID,
  PRICE,
  ROW_WIDTH,
  shiftLines,
  SIMULATED,
  sortRows,
  TIME,
  VOLUME,
} from '../../market/rows.js';
import { EVENT_ID, newTickBatch, sliceTicks, type TickBatch } from '../../market/ticks.js';
import { sumOf } from '../../runtime/lists.js';

export type PriceKind = 'trades' | 'quotes';

export type TickTable = Pick<TableFacts, 'repeats' | 'hasQuotes'>;

/** The latest bid and ask; NaN for a side that has none. */
export interface Quote {
  bid: number;
  ask: number;
}

/** More lines than any file has, so that a table's place can stand above its lines in one number. */
const LINES_PER_TABLE = 2 ** 36;

/** A piece's ticks by time, then path, then line, and how many rows gave none. `quote` moves on with them. */
export function ticksOfLayers(
  symbol: string,
  layers: Layer[],
  tables: TickTable[],
  prices: PriceKind,
  quote: Quote,
  arena: Arena,
): { ticks: TickBatch; skipped: number } {
  for (const { table, rows } of layers) applyTable(rows, tables[table]);
  const rows = merged(layers, arena);
  if (prices === 'quotes') priceAtMid(rows, quote);

  const ticks = newTickBatch(symbol, rows.length / ROW_WIDTH, arena);
  const count = intoColumns(rows, ticks);
  return { ticks: sliceTicks(ticks, 0, count), skipped: ticks.time.length - count };
}

/** Takes the rows that have a price, and gives their number. */
function intoColumns(rows: Float64Array, { time, price, volume, id, simulated }: TickBatch): number {
  let count = 0;
  for (let at = 0; at < rows.length; at += ROW_WIDTH) {
    if (Number.isNaN(rows[at + PRICE])) continue;
    time[count] = rows[at + TIME];
    price[count] = rows[at + PRICE];
    volume[count] = rows[at + VOLUME];
    id[count] = rows[at + ID];
    simulated[count++] = rows[at + SIMULATED] === 1 ? 1 : 0;
  }
  return count;
}

function applyTable(rows: Float64Array, { repeats, hasQuotes }: TickTable): void {
  for (let at = 0; at < rows.length; at += ROW_WIDTH) {
    if (hasQuotes && rows[at + PRICE] === 0) rows[at + PRICE] = NaN;
    if (repeats === 'time') rows[at + ID] = EVENT_ID;
    else if (repeats === 'anyId' && rows[at + ID] >= 0) rows[at + ID] = hashWithValues(rows, at);
  }
}

const hashed = new Float64Array(ROW_WIDTH - PRICE);
const hashedBytes = new Uint8Array(hashed.buffer);

/** An id that may not be a trade's makes a repeat only together with the same values. */
function hashWithValues(rows: Float64Array, at: number): number {
  // NaN has many bit patterns.
  for (let slot = 0; slot < hashed.length; slot++) hashed[slot] = rows[at + PRICE + slot] || 0;
  return hashId(hashedBytes, 0, hashedBytes.length);
}

function merged(layers: Layer[], arena: Arena): Float64Array {
  if (layers.length === 1) return layers[0].rows;
  const all = arena.take(sumOf(layers, ({ rows }) => rows.length));
  let start = 0;
  layers.forEach(({ rows }, place) => {
    shiftLines(rows, place * LINES_PER_TABLE);
    all.set(rows, start);
    start += rows.length;
  });
  sortRows(all);
  return all;
}

/** An empty side has not changed, and a side of 0 has been withdrawn. A trade's size is not a quote's. */
function priceAtMid(rows: Float64Array, quote: Quote): void {
  for (let at = 0; at < rows.length; at += ROW_WIDTH) {
    const bid = rows[at + BID];
    const ask = rows[at + ASK];
    if (!Number.isNaN(rows[at + PRICE])) rows[at + VOLUME] = NaN;
    rows[at + PRICE] = NaN;
    if (!bid && !ask) continue;
    if (!Number.isNaN(bid)) quote.bid = bid || NaN;
    if (!Number.isNaN(ask)) quote.ask = ask || NaN;
    rows[at + PRICE] = (quote.bid + quote.ask) / 2;
  }
}
