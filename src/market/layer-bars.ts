import { counted } from '../runtime/text.js';
import type { Arena } from './arena.js';
import { valuesWhere } from './bar-values.js';
import { type BarBatch, DAILY, joinBars, newBarBatch, type SeriesKey, sliceBars } from './bars.js';
import * as Row from './rows.js';
import { haveSameValues, LINE, ROW_WIDTH, TIME } from './rows.js';

const DAILY_ONLY = valuesWhere(({ isDailyOnly }) => isDailyOnly);

/** How often something was found, and where first. */
export interface Sightings {
  count: number;
  line: number;
}

export interface LayerBars {
  bars: BarBatch;
  duplicates: number;
  /** Duplicates that a later row with other values replaced. */
  revised: Sightings;
  highBelowLow: Sightings;
}

export function describeHighBelowLow(count: number): string {
  return `Found ${counted(count, 'bar')} with the high below the low, loaded as written. barhaul validate lists them.`;
}

function noSightings(): Sightings {
  return { count: 0, line: Infinity };
}

/** Turns one table's rows into bars. Of several rows for one time, the last in the file wins. */
export function barsOfRows(series: SeriesKey, rows: Float64Array, arena?: Arena): LayerBars {
  const bars = newBarBatch(series, rows.length / ROW_WIDTH, arena);
  const [revised, highBelowLow] = [noSightings(), noSightings()];
  const count = fillBars(bars, rows, revised, highBelowLow);
  if (series.minutes !== DAILY) for (const name of DAILY_ONLY) bars[name].fill(NaN);
  return { bars: sliceBars(bars, 0, count), duplicates: bars.time.length - count, revised, highBelowLow };
}

/** Returns the number of bars. Code after a long loop would have V8 compile the loop again and again. */
function fillBars(bars: BarBatch, rows: Float64Array, revised: Sightings, highBelowLow: Sightings): number {
  const { time, open, high, low, close, volume, adjustedClose } = bars;
  let count = 0;
  for (let at = 0; at < rows.length; at += ROW_WIDTH) {
    const next = at + ROW_WIDTH;
    if (next < rows.length && rows[next + TIME] === rows[at + TIME]) {
      if (!haveSameValues(rows, at, next)) add(revised, rows[next + LINE]);
      continue;
    }
    if (rows[at + Row.HIGH] < rows[at + Row.LOW]) add(highBelowLow, rows[at + LINE]);
    time[count] = rows[at + TIME];
    open[count] = rows[at + Row.OPEN];
    high[count] = rows[at + Row.HIGH];
    low[count] = rows[at + Row.LOW];
    close[count] = rows[at + Row.CLOSE];
    volume[count] = rows[at + Row.VOLUME];
    adjustedClose[count++] = rows[at + Row.ADJUSTED_CLOSE];
  }
  return count;
}

function add(tally: Sightings, line: number): void {
  tally.count++;
  tally.line = Math.min(tally.line, line);
}

/** The rows that a later row for the same time replaces. Unlike other batches, this one may repeat a time. */
export function supersededBars(series: SeriesKey, rows: Float64Array): BarBatch {
  const parts: BarBatch[] = [];
  for (let at = 0; at + ROW_WIDTH < rows.length; at += ROW_WIDTH)
    if (rows[at + TIME] === rows[at + ROW_WIDTH + TIME])
      parts.push(barsOfRows(series, rows.subarray(at, at + ROW_WIDTH)).bars);
  return joinBars(series, parts);
}
