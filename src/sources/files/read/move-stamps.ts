import { DAILY, seriesId } from '../../../market/bars.js';
import { WANDER_MS } from '../../../market/calendar/bar-times.js';
import { ROW_WIDTH, sortRows, TIME } from '../../../market/rows.js';
import { DAY_MS, MINUTE_MS, SECOND_MS } from '../../../runtime/durations.js';
import { groupBy } from '../../../runtime/lists.js';
import { type Block, countRows, type SingleRow } from './readings.js';
import type { Spool } from './spool.js';
import { rewriteBlock, rowsOfBlock, timesOfRows } from './spooled-rows.js';

/** Moves intraday bars that are stamped at their end to their start, in the spool. */
export function moveStampsToStart(blocks: Block[], unfinished: SingleRow | undefined, spool: Spool): void {
  for (const [id, own] of groupBy(
    blocks.filter(({ minutes }) => minutes !== DAILY),
    seriesId,
  )) {
    const length = own[0].minutes * MINUTE_MS;
    const startOf = startFinder(length > MINUTE_MS ? sortedEnds(own, spool) : new Float64Array(0), length);
    for (const block of own) {
      const rows = rowsOfBlock(spool, block);
      for (let at = TIME; at < rows.length; at += ROW_WIDTH) rows[at] = startOf(rows[at]);
      sortRows(rows);
      rewriteBlock(spool, block, rows);
    }
    if (unfinished && seriesId(unfinished) === id) unfinished.values[TIME] = startOf(unfinished.values[TIME]);
  }
}

/** 09:30:59.999 ends the bar that 09:31 would. */
export function endOf(stamp: number): number {
  const nextMinute = Math.ceil(stamp / MINUTE_MS) * MINUTE_MS;
  return nextMinute - stamp <= SECOND_MS ? nextMinute : stamp;
}

function sortedEnds(blocks: Block[], spool: Spool): Float64Array {
  const ends = new Float64Array(countRows(blocks));
  let at = 0;
  for (const block of blocks) {
    ends.set(timesOfRows(rowsOfBlock(spool, block)).map(endOf), at);
    at += block.count;
  }
  return ends.sort();
}

/** A session's short last bar starts where the one before it ends; where that one is missing, as it does on other days. */
function startFinder(ends: Float64Array, length: number): (stamp: number) => number {
  const shortStarts = new Map<number, number>();
  const lengthByClock = new Map<number, number>();
  for (let row = 1; row < ends.length; row++) {
    const [step, clock] = [ends[row] - ends[row - 1], ends[row] % DAY_MS];
    if (step === length) lengthByClock.set(clock, length);
    else if (step > WANDER_MS && step < length - WANDER_MS) {
      shortStarts.set(ends[row], ends[row - 1]);
      if (!lengthByClock.has(clock)) lengthByClock.set(clock, step);
    }
  }
  return (stamp) => {
    const end = endOf(stamp);
    return shortStarts.get(end) ?? end - (lengthByClock.get(end % DAY_MS) ?? length);
  };
}
