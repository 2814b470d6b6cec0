// A day of minute bars as a row of minute_days, in COPY's binary format. Times, prices and volume each take the
// small form if it gives them back bit for bit, and otherwise the exact one.
import { TRADED_PRICES } from '../../market/bar-values.js';
import { type BarBatch, DAILY, newBarBatch } from '../../market/bars.js';
import { startOfDay } from '../../market/time.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { getDate, getTimestamp, setDate, setTimestamp } from '../postgres/binary-format.js';

export const DAY_COLUMNS =
  'day, minutes, stamps, scale, open, high, low, close, exact_open, exact_high, exact_low, exact_close, volume, exact_volume';
const FIELD_COUNT = 15;
const OID = { int2: 21, int4: 23, float8: 701, timestamptz: 1184 };
const MOST_DECIMALS = 9;
/** Dimensions, the flag for nulls, the type, the length and the lower bound. */
const ARRAY_HEAD = 20;

export function mostBytesOfDay(symbol: string, count: number): number {
  return 256 + 3 * symbol.length + count * 6 * 12;
}

/** Writes the symbol and DAY_COLUMNS for bars of one UTC day, and returns the end. */
export function encodeDay(view: DataView, at: number, bars: BarBatch): number {
  const { time, volume } = bars;
  const symbol = Buffer.from(bars.symbol);
  const day = startOfDay(time[0]);
  view.setInt16(at, FIELD_COUNT);
  view.setInt32(at + 2, symbol.length);
  at += 6;
  for (const byte of symbol) view.setUint8(at++, byte);
  view.setInt32(at, 4);
  setDate(view, at + 4, day);
  at += 8;
  at = areWholeMinutes(time, day)
    ? putNulls(view, putMinutes(view, at, time, day), 1)
    : putStamps(view, putNulls(view, at, 1), time);

  const scale = scaleOf(bars);
  if (scale) {
    view.setInt32(at, 8);
    view.setFloat64(at + 4, scale);
    at += 12;
    for (const name of TRADED_PRICES) at = putUnits(view, at, bars[name], scale);
    at = putNulls(view, at, 4);
  } else {
    at = putNulls(view, at, 5);
    for (const name of TRADED_PRICES) at = putDoubles(view, at, bars[name], false);
  }
  if (fitsScale(volume, 1)) return putNulls(view, putUnits(view, at, volume, 1), 1);
  return volume.every(Number.isNaN)
    ? putNulls(view, at, 2)
    : putDoubles(view, putNulls(view, at, 1), volume, true);
}

function areWholeMinutes(time: Float64Array, day: number): boolean {
  for (let row = 0; row < time.length; row++)
    if ((((time[row] - day) / MINUTE_MS) | 0) * MINUTE_MS !== time[row] - day) return false;
  return true;
}

function scaleOf(bars: BarBatch): number | undefined {
  for (let decimals = 0, scale = 1; decimals <= MOST_DECIMALS; decimals++, scale *= 10)
    if (TRADED_PRICES.every((name) => fitsScale(bars[name], scale))) return scale;
  return undefined;
}

function fitsScale(values: Float64Array, scale: number): boolean {
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if ((Math.floor(value * scale + 0.5) | 0) / scale !== value || (value === 0 && 1 / value < 0))
      return false;
  }
  return true;
}

function putNulls(view: DataView, at: number, count: number): number {
  for (; count > 0; count--, at += 4) view.setInt32(at, -1);
  return at;
}

/** Writes the field's size and the head of the array whose elements end at `end`. */
function closeArray(
  view: DataView,
  at: number,
  end: number,
  oid: number,
  length: number,
  hasNulls = false,
): number {
  view.setInt32(at, end - at - 4);
  view.setInt32(at + 4, 1);
  view.setInt32(at + 8, Number(hasNulls));
  view.setInt32(at + 12, oid);
  view.setInt32(at + 16, length);
  view.setInt32(at + 20, 1);
  return end;
}

function putMinutes(view: DataView, at: number, time: Float64Array, day: number): number {
  let end = at + 4 + ARRAY_HEAD;
  for (let row = 0; row < time.length; row++, end += 6) {
    view.setInt32(end, 2);
    view.setInt16(end + 4, (time[row] - day) / MINUTE_MS);
  }
  return closeArray(view, at, end, OID.int2, time.length);
}

function putStamps(view: DataView, at: number, time: Float64Array): number {
  let end = at + 4 + ARRAY_HEAD;
  for (let row = 0; row < time.length; row++, end += 12) {
    view.setInt32(end, 8);
    setTimestamp(view, end + 4, time[row]);
  }
  return closeArray(view, at, end, OID.timestamptz, time.length);
}

function putUnits(view: DataView, at: number, values: Float64Array, scale: number): number {
  let end = at + 4 + ARRAY_HEAD;
  for (let row = 0; row < values.length; row++, end += 8) {
    view.setInt32(end, 4);
    view.setInt32(end + 4, Math.floor(values[row] * scale + 0.5));
  }
  return closeArray(view, at, end, OID.int4, values.length);
}

function putDoubles(view: DataView, at: number, values: Float64Array, isNullable: boolean): number {
  let end = at + 4 + ARRAY_HEAD;
  for (const value of values) {
    const isNull = isNullable && Number.isNaN(value);
    view.setInt32(end, isNull ? -1 : 8);
    if (!isNull) view.setFloat64(end + 4, value);
    end += isNull ? 4 : 12;
  }
  return closeArray(view, at, end, OID.float8, values.length, end < at + 4 + ARRAY_HEAD + 12 * values.length);
}

/** Decodes rows of an integer and DAY_COLUMNS, one at a time, into the same memory. */
export class DayDecoder {
  /** The row's integer. */
  tag = 0;
  length = 0;
  bars = newBarBatch({ symbol: '', minutes: 1 }, DAILY);
  /** Where each field's content starts, or 0 for null. */
  private readonly starts = new Int32Array(FIELD_COUNT);

  decode(view: DataView, at: number): void {
    const { starts } = this;
    at += 2;
    for (let field = 0; field < FIELD_COUNT; field++) {
      const size = view.getInt32(at);
      starts[field] = size < 0 ? 0 : at + 4;
      at += 4 + Math.max(size, 0);
    }

    const [tag, date, minutes, stamps, scale] = starts;
    this.tag = view.getInt32(tag);
    const length = (this.length = view.getInt32((minutes || stamps) + 12));
    if (length > this.bars.time.length) this.bars = newBarBatch(this.bars, length);
    const { time, volume } = this.bars;
    const day = getDate(view, date);
    if (minutes)
      for (let row = 0; row < length; row++)
        time[row] = day + view.getInt16(minutes + ARRAY_HEAD + 4 + 6 * row) * MINUTE_MS;
    else
      for (let row = 0; row < length; row++)
        time[row] = getTimestamp(view, stamps + ARRAY_HEAD + 4 + 12 * row);
    TRADED_PRICES.forEach((name, index) => {
      if (scale) getUnits(view, starts[5 + index], view.getFloat64(scale), this.bars[name], length);
      else getDoubles(view, starts[9 + index], this.bars[name], length);
    });
    if (starts[13]) getUnits(view, starts[13], 1, volume, length);
    else if (starts[14]) getDoubles(view, starts[14], volume, length);
    else volume.fill(NaN, 0, length);
  }
}

function getUnits(view: DataView, at: number, scale: number, into: Float64Array, length: number): void {
  at += ARRAY_HEAD;
  for (let row = 0; row < length; row++) {
    const isNull = view.getInt32(at) < 0;
    into[row] = isNull ? NaN : view.getInt32(at + 4) / scale;
    at += isNull ? 4 : 8;
  }
}

function getDoubles(view: DataView, at: number, into: Float64Array, length: number): void {
  at += ARRAY_HEAD;
  for (let row = 0; row < length; row++) {
    const isNull = view.getInt32(at) < 0;
    into[row] = isNull ? NaN : view.getFloat64(at + 4);
    at += isNull ? 4 : 12;
  }
}
