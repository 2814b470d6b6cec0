import { pipeline } from 'node:stream/promises';
import { from as copyFrom } from 'pg-copy-streams';
import { Arena } from '../../market/arena.js';
import type { BarBatch } from '../../market/bars.js';
import type { BarSlots } from '../../market/changes/bar-slots.js';
import { COPY_HEADER, COPY_TRAILER, setDate, setTimestamp } from '../postgres/binary-format.js';
import type { Client } from '../postgres/connection.js';
import { type BarTable, columnList, DAILY_BARS, INTRADAY_BARS } from './bar-tables.js';

/** Encoding the next chunk overlaps with Postgres storing this one. */
const ROWS_PER_CHUNK = 2048;

export type Rows = Pick<BarSlots, 'bars' | 'states'>;

/** COPYs the bars that are in `state` into `target`, which has the columns of `table`. */
export async function copyBarsIn(
  client: Client,
  target: string,
  table: BarTable,
  merges: Rows[],
  state: number,
): Promise<void> {
  const columns = columnList(table);
  const arena = new Arena();
  const copy = client.query(copyFrom(`copy ${target} (${columns}) from stdin (format binary)`));
  await pipeline(chunks(table, merges, state, arena), copy);
  arena.release();
}

function* chunks(table: BarTable, merges: Rows[], state: number, arena: Arena): Generator<Buffer> {
  yield COPY_HEADER;
  for (const merge of merges) {
    const prefix = rowPrefix(table, merge.bars);
    for (let start = 0; start < merge.states.length; start += ROWS_PER_CHUNK) {
      const end = Math.min(start + ROWS_PER_CHUNK, merge.states.length);
      const chunk = arena.takeBytes((end - start) * (prefix.length + 8 + table.values.length * 12));
      const size = encodeRows(table, merge, state, start, end, prefix, chunk);
      if (size > 0) yield chunk.subarray(0, size);
    }
  }
  yield COPY_TRAILER;
}

/** What every row of a series starts with: the field count, the symbol, perhaps the length, and the size of the time. */
function rowPrefix(table: BarTable, { symbol, minutes }: BarBatch): Buffer {
  const size = Buffer.byteLength(symbol);
  const prefix = Buffer.alloc(6 + size + (table === INTRADAY_BARS ? 8 : 0) + 4);
  let at = prefix.writeInt32BE(size, prefix.writeInt16BE(table.key.length + table.values.length));
  at += prefix.write(symbol, at);
  if (table === INTRADAY_BARS) at = prefix.writeInt32BE(minutes, prefix.writeInt32BE(4, at));
  prefix.writeInt32BE(table === DAILY_BARS ? 4 : 8, at);
  return prefix;
}

/** Returns the bytes written. */
function encodeRows(
  table: BarTable,
  { bars, states }: Rows,
  state: number,
  start: number,
  end: number,
  prefix: Buffer,
  chunk: Buffer,
): number {
  const { time } = bars;
  // The first five are written out, as a loop over them takes half as long again.
  const [open, high, low, close, volume, ...others] = table.values.map((name) => bars[name]);
  const isDaily = table === DAILY_BARS;
  const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
  // The prefix goes in as whole words; the time overwrites the excess.
  const words = new Int32Array((prefix.length + 3) >> 2);
  const padded = Buffer.concat([prefix], words.length * 4);
  for (let word = 0; word < words.length; word++) words[word] = padded.readInt32BE(word * 4);
  let at = 0;
  for (let row = start; row < end; row++) {
    if (states[row] !== state) continue;
    for (let word = 0; word < words.length; word++) view.setInt32(at + word * 4, words[word]);
    at += prefix.length;
    if (isDaily) setDate(view, at, time[row]);
    else setTimestamp(view, at, time[row]);
    at = putDouble(view, at + (isDaily ? 4 : 8), open[row]);
    at = putDouble(view, at, high[row]);
    at = putDouble(view, at, low[row]);
    at = putDouble(view, at, close[row]);
    at = putDouble(view, at, volume[row]);
    for (let index = 0; index < others.length; index++) at = putDouble(view, at, others[index][row]);
  }
  return at;
}

function putDouble(view: DataView, at: number, value: number): number {
  if (Number.isNaN(value)) {
    view.setInt32(at, -1);
    return at + 4;
  }
  view.setInt32(at, 8);
  view.setFloat64(at + 4, value);
  return at + 12;
}
