import { pipeline } from 'node:stream/promises';
import { from as copyFrom } from 'pg-copy-streams';
import { Arena } from '../../market/arena.js';
import {
  type BarBatch,
  type BarRange,
  copyBar,
  firstAtOrAfter,
  isSameBar,
  joinBars,
  newBarBatch,
  sliceBars,
} from '../../market/bars.js';
import { type BarSlots, BarState } from '../../market/changes/bar-slots.js';
import { isoDay, startOfDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { entryOf, inBatches, sumOf } from '../../runtime/lists.js';
import { COPY_HEADER, COPY_TRAILER } from '../postgres/binary-format.js';
import type { Client } from '../postgres/connection.js';
import { lostRace } from './bar-tables.js';
import { DAY_COLUMNS, encodeDay, mostBytesOfDay } from './day-format.js';
import { copyDaysOut } from './read-days.js';

/** Encoding the next chunk overlaps with Postgres storing this one. */
const CHUNK_BYTES = 1 << 18;

/** The slots from `start` up to `end` lie in one day, and some of them change. */
interface Edit {
  slots: BarSlots;
  start: number;
  end: number;
}

/** A day of a symbol as it is stored, and what is to change in it. */
interface Day {
  symbol: string;
  day: number;
  stored?: BarBatch;
  edits: Edit[];
}

/** Writes anew each day in which the slots' states change a bar. */
export async function applyToDays(client: Client, all: BarSlots[]): Promise<void> {
  const days = new Map<string, Day>();
  const runs: BarRange[] = [];
  for (const slots of all) {
    const { symbol } = slots.series;
    let run: BarRange | undefined;
    for (let start = 0, end; start < slots.times.length; start = end) {
      const day = startOfDay(slots.times[start]);
      end = firstAtOrAfter(slots.times, day + DAY_MS);
      if (countStates(slots.states, start, end, BarState.toInsert, BarState.toRemove) === 0) run = undefined;
      else {
        entryOf(days, `${day} ${symbol}`, (): Day => ({ symbol, day, edits: [] })).edits.push({
          slots,
          start,
          end,
        });
        if (run) run.last = day;
        else runs.push((run = { symbol, minutes: 1, first: day, last: day }));
      }
    }
  }
  if (days.size === 0) return;

  // Another load may have added to a day since it was read, so it is read again, under a lock. One that the other
  // load has written anew meanwhile is missed here, and then fails the key, which runs the transaction again.
  await copyDaysOut(
    client,
    runs,
    ({ tag, bars, length }) => {
      const own = days.get(`${startOfDay(bars.time[0])} ${runs[tag].symbol}`);
      if (own) own.stored = joinBars(runs[tag], [sliceBars(bars, 0, length)]);
    },
    'for update',
  );
  const replaced = [...days.values()].filter(({ stored }) => stored);
  const fresh = [...days.values()].map(barsAfter).filter(({ time }) => time.length > 0);
  if (replaced.length > 0)
    await client.query(
      'delete from minute_days using unnest($1::text[], $2::date[]) gone (name, date) where symbol = name and day = date',
      [replaced.map(({ symbol }) => symbol), replaced.map(({ day }) => isoDay(day))],
    );
  if (fresh.length === 0) return;
  const arena = new Arena();
  await pipeline(
    chunks(fresh, arena),
    client.query(copyFrom(`copy minute_days (symbol, ${DAY_COLUMNS}) from stdin (format binary)`)),
  );
  arena.release();
}

function countStates(
  states: Uint8Array,
  start: number,
  end: number,
  least: number,
  most: number = least,
): number {
  let count = 0;
  for (let slot = start; slot < end; slot++) if (states[slot] >= least && states[slot] <= most) count++;
  return count;
}

function barsAfter({ stored, edits }: Day): BarBatch {
  return edits.reduce<BarBatch | undefined>(edited, stored)!;
}

function edited(stored: BarBatch | undefined, { slots, start, end }: Edit): BarBatch {
  const { times, states, bars, former } = slots;
  if (!stored && countStates(states, start, end, BarState.toInsert) === end - start)
    return sliceBars(bars, start, end);
  const before = stored ?? newBarBatch(slots.series, 0);
  const after = newBarBatch(slots.series, before.time.length + end - start);
  let [row, count] = [0, 0];
  const keep = (from: BarBatch, index: number): void => {
    after.time[count] = from.time[index];
    copyBar(from, index, after, count++);
  };
  for (let slot = start; slot < end; slot++) {
    const state = states[slot];
    if (state <= BarState.stored) continue;
    while (before.time[row] < times[slot]) keep(before, row++);
    const isThere = before.time[row] === times[slot];
    if (
      isThere === (state === BarState.toInsert) ||
      (state === BarState.toUpdate && former && !isSameBar(former, slot, before, row))
    )
      throw lostRace();
    if (isThere) row++;
    if (state !== BarState.toRemove) keep(bars, slot);
  }
  while (row < before.time.length) keep(before, row++);
  return sliceBars(after, 0, count);
}

function* chunks(days: BarBatch[], arena: Arena): Generator<Buffer> {
  yield COPY_HEADER;
  const sizeOf = ({ symbol, time }: BarBatch): number => mostBytesOfDay(symbol, time.length);
  for (const some of inBatches(days, sizeOf, CHUNK_BYTES)) {
    const chunk = arena.takeBytes(sumOf(some, sizeOf));
    const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
    yield chunk.subarray(
      0,
      some.reduce((at, bars) => encodeDay(view, at, bars), 0),
    );
  }
  yield COPY_TRAILER;
}
