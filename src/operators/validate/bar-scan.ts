import { type BarBatch, DAILY } from '../../market/bars.js';
import type { Zone } from '../../market/zone.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import type { Day } from './days.js';
import type { Thresholds } from './thresholds.js';

/** A bar that opens far from the close before it. */
export interface Step {
  time: number;
  /** The time of the bar before. */
  since: number;
  before: number;
  after: number;
  /** The index of its day. */
  day: number;
}

/** A bar that reaches beyond both its neighbours, by more than its series and its volume explain. */
export interface Spike {
  time: number;
  name: 'high' | 'low';
  price: number;
  /** The furthest that the neighbours reach. */
  beside: number;
}

/** Bars in a row with a price of zero or less. */
export interface ZeroRun {
  time: number;
  until: number;
  bars: number;
  lowest: number;
}

const BARS_REMEMBERED = 30;
/** A spike is not judged before this many bars have shown what is usual. */
const FEWEST_BARS_SEEN = 5;
const LEAST_OVERFLOW = 2 ** 31 - 1;
const INTEGER_ENDS = new Set([31, 32, 53, 63, 64].flatMap((bits) => [2 ** bits - 1, 2 ** bits]));
const OVERFLOW_TIMES_THE_USUAL = 10_000;
/** Below the smallest usual split, whatever the limit for a day at another scale. */
const LEAST_SPLIT_STEP = 1.2;

/**
 * The one pass over the rows for the rules of prices and volumes. It gathers sums by day and the few
 * bars that deserve a closer look. Give it one series' batches in order.
 */
export class BarScan {
  readonly days: Day[] = [];
  readonly steps: Step[] = [];
  readonly spikes: Spike[] = [];
  readonly zeros: ZeroRun[] = [];
  readonly overflows: { time: number; volume: number }[] = [];
  private dayEnd = -Infinity;
  private seen = 0;
  private usualRange = 0;
  private usualVolume = 0;
  private readonly last = {
    time: -Infinity,
    open: NaN,
    high: NaN,
    low: NaN,
    close: NaN,
    volume: NaN,
    range: 0,
  };
  private readonly lastButOne = { high: NaN, low: NaN };

  constructor(
    private readonly minutes: number,
    private readonly zone: Zone,
    private readonly limits: Thresholds,
  ) {}

  add(bars: BarBatch): void {
    const { time, low } = bars;
    for (let row = 0; row < time.length;) {
      if (!(low[row] > 0 && bars.open[row] > 0 && bars.close[row] > 0)) this.addZero(bars, row++);
      else {
        if (time[row] >= this.dayEnd) this.startDay(bars, row);
        row = this.addToDay(bars, row);
      }
    }
  }

  /** Takes bars until the day, the batch or the positive prices end, and returns the next row. */
  private addToDay(bars: BarBatch, start: number): number {
    const { time, open, high, low, close, volume } = bars;
    const { last, lastButOne, dayEnd, limits } = this;
    const day = this.days[this.days.length - 1];
    const leastSpike = 1 + limits.spike / 100;
    const leastStep = Math.min(1 + limits.scale / 100, LEAST_SPLIT_STEP);
    const closest = this.minutes * MINUTE_MS * (1 - limits.overlap / 100);
    // The plus signs let the compiler keep these as bare doubles. Without them it boxes each for every row.
    let seen = this.seen;
    let usualRange = +this.usualRange;
    let usualVolume = +this.usualVolume;
    let time1 = +last.time;
    let open1 = +last.open;
    let high1 = +last.high;
    let low1 = +last.low;
    let close1 = +last.close;
    let volume1 = +last.volume;
    let range1 = +last.range;
    let high2 = +lastButOne.high;
    let low2 = +lastButOne.low;
    let top = +day.high;
    let bottom = +day.low;
    let traded = +day.volume;
    let sumOfCloses = +day.sumOfCloses;
    let changes = +day.changes;

    let weight = 1 / Math.max(seen, 1);
    let row = start;
    for (; row < time.length; row++) {
      const t = time[row];
      const o = open[row];
      const h = high[row];
      const l = low[row];
      const c = close[row];
      if (t >= dayEnd || !(l > 0 && o > 0 && c > 0)) break;
      let v = volume[row];
      if (!(v < LEAST_OVERFLOW)) v = v > 0 ? +this.checkedVolume(t, v, usualVolume) : 0;
      if (t - time1 < closest && !this.isWandering(time1, t) && day.overlaps++ === 0) day.firstOverlap = t;
      if (o > close1 * leastStep || o * leastStep < close1)
        this.steps.push({ time: t, since: time1, before: close1, after: o, day: this.days.length - 1 });
      if (
        ((high1 > h * leastSpike && high1 > high2 * leastSpike) ||
          (low1 * leastSpike < l && low1 * leastSpike < low2)) &&
        seen >= FEWEST_BARS_SEEN
      ) {
        const beside = { high: Math.max(high2, h), low: Math.min(low2, l) };
        const range = Math.max(usualRange, (high2 - low2 + h - l) / 4);
        if (
          this.judgeSpike(
            { time: time1, open: open1, high: high1, low: low1, close: close1 },
            beside,
            range,
            volume1 / usualVolume,
          )
        )
          range1 = usualRange;
      }
      // A bar joins the averages one bar late, so that it is not measured against itself.
      if (close1 > 0) {
        if (seen < BARS_REMEMBERED) weight = 1 / ++seen;
        usualRange += (range1 - usualRange) * weight;
        usualVolume += (volume1 - usualVolume) * weight;
      }
      // The bars of a thin series have no range, and move only from one to the next.
      range1 = h > l ? h - l : Math.abs(c - close1) || 0;
      if (h > top) top = h;
      if (l < bottom) bottom = l;
      changes += h !== high1 ? 1 : 0;
      traded += v;
      sumOfCloses += c;
      high2 = high1;
      low2 = low1;
      time1 = t;
      open1 = o;
      high1 = h;
      low1 = l;
      close1 = c;
      volume1 = v;
    }
    this.seen = seen;
    this.usualRange = usualRange;
    this.usualVolume = usualVolume;
    last.time = day.last = time1;
    last.open = open1;
    last.high = high1;
    last.low = low1;
    last.close = day.close = close1;
    last.volume = volume1;
    last.range = range1;
    lastButOne.high = high2;
    lastButOne.low = low2;
    day.bars += row - start;
    day.high = top;
    day.low = bottom;
    day.volume = traded;
    day.sumOfCloses = sumOfCloses;
    day.changes = changes;
    return row;
  }

  private judgeSpike(
    { time, open, high, low, close }: Record<'time' | 'open' | 'high' | 'low' | 'close', number>,
    beside: Record<'high' | 'low', number>,
    usualRange: number,
    timesTheVolume: number,
  ): boolean {
    const isDaily = this.minutes === DAILY;
    const name = high - beside.high > beside.low - low ? 'high' : 'low';
    const price = name === 'high' ? high : low;
    const gap = Math.max(low - beside.high, beside.low - high);
    let reach = Math.abs(price - beside[name]);
    // A day that opened or closed out there really traded there.
    if (isDaily && gap <= 0) reach = Math.min(reach, Math.abs(price - open), Math.abs(price - close));
    // Real moves grow with the volume, but within a day they leave a trail to their neighbours.
    const isAdrift = !isDaily && gap > reach / 2;
    const allowance = isAdrift || !(timesTheVolume > 1) ? 1 : timesTheVolume ** (isDaily ? 1 : 0.5);
    const times = this.limits['spike-times'] / (isDaily && high > low ? 2 : 1);
    if (!(reach > times * usualRange * allowance)) return false;
    this.spikes.push({ time, name, price, beside: beside[name] });
    return true;
  }

  /** A minute bar may carry the time of its first trade, anywhere in its own minute. */
  private isWandering(before: number, time: number): boolean {
    return this.minutes === 1 && Math.floor(before / MINUTE_MS) < Math.floor(time / MINUTE_MS);
  }

  /** An overflowed volume is noted, and counts as a usual one. */
  private checkedVolume(time: number, volume: number, usualVolume: number): number {
    const isOutOfScale = usualVolume > 0 && volume > OVERFLOW_TIMES_THE_USUAL * usualVolume;
    if (!INTEGER_ENDS.has(volume) && !isOutOfScale) return volume;
    this.overflows.push({ time, volume });
    return INTEGER_ENDS.has(volume) ? usualVolume : Math.sqrt(volume * usualVolume);
  }

  private addZero({ time, open, low, close }: BarBatch, row: number): void {
    const lowest = Math.min(open[row], low[row], close[row]);
    const run = this.zeros.at(-1);
    if (run && run.until > this.last.time) {
      run.until = time[row];
      run.bars++;
      run.lowest = Math.min(run.lowest, lowest);
    } else this.zeros.push({ time: time[row], until: time[row], bars: 1, lowest });
  }

  private startDay({ time, open, adjustedClose }: BarBatch, row: number): void {
    const isDaily = this.minutes === DAILY;
    const first = time[row];
    const date = isDaily ? first : this.zone.dateOf(first);
    this.dayEnd = Math.max(first + 1, isDaily ? first : this.zone.firstInstantOf(date + DAY_MS));
    this.days.push({
      date,
      first,
      last: first,
      bars: 0,
      open: open[row],
      high: -Infinity,
      low: Infinity,
      close: NaN,
      adjustedClose: adjustedClose[row],
      volume: 0,
      sumOfCloses: 0,
      changes: 0,
      overlaps: 0,
      firstOverlap: NaN,
    });
  }
}
