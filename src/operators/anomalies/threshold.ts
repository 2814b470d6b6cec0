import { changePct, type Judge, PRICE, VOLUME } from './judge.js';
import type { AnomalyRule } from './rule.js';
import type { Samples } from './samples.js';

/** The change from the previous close, and from the window's mean volume, against fixed limits. */
export class ThresholdJudge implements Judge {
  prevClose = NaN;
  avgVolume = NaN;
  private readonly close: Float64Array;
  private readonly volume: Float64Array;
  private readonly canSlide: boolean;
  /** The sum and number of the volumes that are not null, from `start` up to `end`. */
  private sum = 0;
  private count = 0;
  private start = 0;
  private end = 0;

  constructor(
    private readonly rule: AnomalyRule,
    { close, volume }: Samples,
  ) {
    this.close = close;
    this.volume = volume;
    this.canSlide = addsExactly(volume);
  }

  verdict(row: number, start: number): number {
    const { close, volume, rule } = this;
    this.prevClose = row > 0 ? close[row - 1] : NaN;
    this.avgVolume = this.meanVolume(start, row);
    return (
      (Math.abs(changePct(close[row], this.prevClose)) > rule.pricePct ? PRICE : 0) +
      (changePct(volume[row], this.avgVolume) > rule.volumePct ? VOLUME : 0)
    );
  }

  /** Always the bits that adding from left to right gives, wherever the batch began. */
  private meanVolume(start: number, end: number): number {
    const { volume } = this;
    if (!this.canSlide) {
      this.start = this.end = start;
      this.sum = this.count = 0;
    }
    let { sum, count } = this;
    for (let row = this.end; row < end; row++) {
      if (Number.isNaN(volume[row])) continue;
      sum += volume[row];
      count++;
    }
    for (let row = this.start; row < start; row++) {
      if (Number.isNaN(volume[row])) continue;
      sum -= volume[row];
      count--;
    }
    this.sum = sum;
    this.count = count;
    this.start = start;
    this.end = end;
    return sum / count;
  }
}

/** Whole numbers below 2^53 add without rounding, so a running sum of them cannot drift. */
function addsExactly(values: Float64Array): boolean {
  let total = 0;
  for (let row = 0; row < values.length; row++) {
    if (Number.isInteger(values[row])) total += Math.abs(values[row]);
    else if (!Number.isNaN(values[row])) return false;
  }
  return total <= Number.MAX_SAFE_INTEGER;
}
