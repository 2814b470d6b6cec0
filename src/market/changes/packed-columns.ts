// Columns of doubles in few bytes, bit for bit. A column of short decimals is kept as the steps between its values,
// with repeats counted, so that a range of times takes a few bytes. Any other column is kept as it is.
import { unzigzag, zigzag } from '../../runtime/zigzag.js';

/** A column starts with its number of decimals, or with one of these. */
const [ALL_NULL, RAW] = [20, 21];
const MOST_DECIMALS = 8;
/** Twice a step between two such numbers, doubled again for its flag, is still exact. */
const LARGEST_SCALED = 2 ** 49;

export class ColumnWriter {
  private bytes = Buffer.allocUnsafe(256);
  private at = 0;

  get written(): Buffer {
    return this.bytes.subarray(0, this.at);
  }

  whole(value: number): void {
    this.reserve(8);
    for (; value >= 128; value = Math.floor(value / 128)) this.bytes[this.at++] = (value % 128) + 128;
    this.bytes[this.at++] = value;
  }

  column(values: Float64Array): void {
    // Most columns of a load's events hold one value throughout, and then the first tells all.
    const distinct = isConstant(values) ? values.subarray(0, 1) : values;
    const decimals = decimalsOf(distinct);
    this.whole(decimals);
    if (decimals === RAW) {
      this.reserve(values.length * 8);
      for (let row = 0; row < values.length; row++) this.at = this.bytes.writeDoubleLE(values[row], this.at);
    } else if (decimals !== ALL_NULL) {
      const scale = 10 ** decimals;
      const runs = distinct.length < values.length ? [0, values.length - 1] : runsOfSteps(values, scale);
      this.steps(Math.round(values[0] * scale), runs);
    }
  }

  private steps(first: number, runs: number[]): void {
    let unit = 0;
    for (let at = 0; at < runs.length && unit !== 1; at += 2) unit = commonDivisor(Math.abs(runs[at]), unit);
    this.whole(zigzag(first));
    this.whole((unit ||= 1));
    for (let at = 0; at < runs.length; at += 2) {
      this.whole(2 * zigzag(runs[at] / unit) + Number(runs[at + 1] > 1));
      if (runs[at + 1] > 1) this.whole(runs[at + 1]);
    }
  }

  private reserve(size: number): void {
    if (this.at + size > this.bytes.length) this.bytes = Buffer.concat([this.written], 2 * (this.at + size));
  }
}

export class ColumnReader {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  whole(): number {
    let value = 0;
    for (let weight = 1, byte = 128; byte >= 128; weight *= 128)
      value += ((byte = this.bytes[this.at++]) & 127) * weight;
    return value;
  }

  column(length: number): Float64Array {
    const [decimals, values] = [this.whole(), new Float64Array(length)];
    if (decimals === ALL_NULL) return values.fill(NaN);
    if (decimals === RAW) {
      for (let row = 0; row < length; row++, this.at += 8) values[row] = this.bytes.readDoubleLE(this.at);
      return values;
    }
    let scaled = unzigzag(this.whole());
    const [unit, scale] = [this.whole(), 10 ** decimals];
    values[0] = scaled / scale;
    for (let row = 1; row < length;) {
      const token = this.whole();
      const step = unzigzag(Math.floor(token / 2)) * unit;
      const end = row + (token % 2 ? this.whole() : 1);
      if (step === 0 && end > row + 16) values.fill(scaled / scale, row, (row = end));
      for (; row < end; row++) values[row] = (scaled += step) / scale;
    }
    return values;
  }
}

function isConstant(values: Float64Array): boolean {
  const bytes = (from: number, to: number): Buffer =>
    Buffer.from(values.buffer, values.byteOffset + from * 8, (to - from) * 8);
  return values.length > 1 && bytes(0, values.length - 1).equals(bytes(1, values.length));
}

/** The fewest decimals that give every value back exactly. */
function decimalsOf(values: Float64Array): number {
  if (Number.isNaN(values[0])) return values.every(Number.isNaN) ? ALL_NULL : RAW;
  for (let decimals = 0; decimals <= MOST_DECIMALS; decimals++)
    if (fitsScale(values, 10 ** decimals)) return decimals;
  return RAW;
}

function fitsScale(values: Float64Array, scale: number): boolean {
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    const scaled = Math.floor(value * scale + 0.5);
    if (scaled / scale !== value || Math.abs(scaled) > LARGEST_SCALED || (value === 0 && 1 / value < 0))
      return false;
  }
  return true;
}

/** Each step, followed by the number of times running that it comes. */
function runsOfSteps(values: Float64Array, scale: number): number[] {
  const runs: number[] = [];
  for (let row = 1, last = Math.round(values[0] * scale), lastStep = NaN; row < values.length; row++) {
    const step = Math.floor(values[row] * scale + 0.5) - last;
    last += step;
    if (step === lastStep) runs[runs.length - 1]++;
    else runs.push((lastStep = step), 1);
  }
  return runs;
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}
