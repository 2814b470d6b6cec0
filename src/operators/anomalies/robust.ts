import { DAILY, firstTimeOn } from '../../market/bars.js';
import type { Calendar } from '../../market/calendar/calendar.js';
import type { Split } from '../../market/splits.js';
import type { TradingClock } from '../../market/symbol-clock.js';
import { startOfDay } from '../../market/time.js';
import { HOUR_MS, MINUTE_MS } from '../../runtime/durations.js';
import { changePct, type Judge, PRICE, VOLUME } from './judge.js';
import { routineBurst } from './routine-bursts.js';
import type { AnomalyRule } from './rule.js';
import type { Samples } from './samples.js';

/** What the robust method knows of a series. */
export interface SeriesFacts {
  minutes: number;
  clock: TradingClock;
  splits: readonly Split[];
}

/** With fewer bars than this in its window, a bar gets no verdict. */
export const FEWEST_ROBUST_BARS = 20;
/** Makes a MAD the size of a standard deviation, for normal data. */
const MAD_SCALE = 1.4826;
/** A volume is ordinary if more than this share of the window comes within this ratio of it. */
const LUMP_SHARE = 0.03;
const LUMP_RATIO = 10;
/** A market that has no bar for this long was closed. */
const PAUSE_MS = 4 * HOUR_MS;
const OPENING_MS = 30 * MINUTE_MS;
/** How much wider the limits are at the open, and for the rest of the opening. */
const OPEN_ALLOWANCE = 5;
const OPENING_ALLOWANCE = 2;
/** What a volume is divided by in a routine burst. */
const BURST_ALLOWANCES = { auction: 100, closing: 4 };

/** Flags a bar that passes the fixed limits and is also many deviations from its window's median. */
export class RobustJudge implements Judge {
  prevClose = NaN;
  avgVolume = NaN;
  private readonly splits: { at: number; ratio: number }[];
  private readonly scratch: Float64Array;

  constructor(
    private readonly rule: AnomalyRule,
    private readonly bars: Samples,
    private readonly facts: SeriesFacts,
    private readonly calendar?: Calendar,
  ) {
    const { minutes, clock, splits } = facts;
    this.splits = splits
      .map(({ day, newShares, oldShares }) => ({
        at: firstTimeOn(day, minutes, clock.zone),
        ratio: newShares / oldShares,
      }))
      .filter(({ at }) => bars.time[0] < at && at <= bars.time.at(-1)!);
    this.scratch = new Float64Array(bars.time.length);
  }

  verdict(row: number, start: number): number {
    if (row - start < FEWEST_ROBUST_BARS) return 0;
    this.prevClose = this.bars.close[row - 1] / this.sharesFor(row - 1, row);
    const verdict = (this.isPriceOdd(row, start) ? PRICE : 0) + (this.isVolumeOdd(row, start) ? VOLUME : 0);
    if (verdict !== 0) this.avgVolume = median(this.tradedVolumes(row, start));
    return verdict;
  }

  private isPriceOdd(row: number, start: number): boolean {
    const { pricePct, score } = this.rule;
    const { close } = this.bars;
    const change = Math.abs(changePct(close[row], this.prevClose));
    if (change <= pricePct) return false;
    // Bars that did not move are left out, or a thin stock's deviation would be 0 and every tick an anomaly.
    let count = 0;
    for (let each = start + 1; each < row; each++) {
      const move = Math.abs(changePct(close[each], close[each - 1]));
      if (move > 0) this.scratch[count++] = move;
    }
    const deviation = count > 0 ? MAD_SCALE * median(this.scratch.subarray(0, count)) : pricePct;
    return change > Math.max(pricePct, score * deviation) * this.allowance(row, start);
  }

  private isVolumeOdd(row: number, start: number): boolean {
    const { volumePct, score } = this.rule;
    const volume = this.bars.volume[row];
    if (!(volume > 0)) return false;
    // Thin stocks trade in lumps, each far above the median. This test also spares most bars the sort.
    const mostLumps = (row - start) * LUMP_SHARE;
    for (let each = start, lumps = 0; each < row; each++) {
      if (this.volumeFor(each, row) * LUMP_RATIO > volume && ++lumps > mostLumps) return false;
    }
    const traded = this.tradedVolumes(row, start);
    if (traded.length < FEWEST_ROBUST_BARS) return false;
    const usual = median(traded);
    const allowed = volume / Math.max(this.allowance(row, start) ** 2, this.burstAllowance(row));
    if (changePct(allowed, usual) <= volumePct) return false;
    // Square roots tame the long tail that ordinary volumes have.
    const root = Math.sqrt(usual);
    const deviation = MAD_SCALE * median(traded.map((each) => Math.abs(Math.sqrt(each) - root)));
    return Math.sqrt(allowed) - root > score * deviation;
  }

  /** The window's volumes above 0. */
  private tradedVolumes(row: number, start: number): Float64Array {
    let count = 0;
    for (let each = start; each < row; each++) {
      if (this.bars.volume[each] > 0) this.scratch[count++] = this.volumeFor(each, row);
    }
    return this.scratch.subarray(0, count);
  }

  /** An earlier volume in the shares of `row`. Vendors have adjusted daily volumes already. */
  private volumeFor(earlier: number, row: number): number {
    const isAdjusting = this.splits.length > 0 && this.facts.minutes !== DAILY;
    return this.bars.volume[earlier] * (isAdjusting ? this.sharesFor(earlier, row) : 1);
  }

  /** How many shares at one row stand for a share at an earlier row. */
  private sharesFor(earlier: number, row: number): number {
    const { time } = this.bars;
    let shares = 1;
    for (const { at, ratio } of this.splits) if (time[earlier] < at && at <= time[row]) shares *= ratio;
    return shares;
  }

  private burstAllowance(row: number): number {
    const { minutes } = this.facts;
    if (!this.calendar || minutes === DAILY) return 1;
    const burst = routineBurst(this.calendar, this.bars.time[row], minutes * MINUTE_MS);
    return burst ? BURST_ALLOWANCES[burst] : 1;
  }

  /** An opening begins at the exchange's opening time, and with the first bar after a pause. */
  private allowance(row: number, start: number): number {
    const { minutes, clock } = this.facts;
    const { time } = this.bars;
    if (minutes === DAILY) return 1;
    const length = minutes * MINUTE_MS;
    const wall = clock.zone.wallTime(time[row]);
    const sinceOpen = clock.opensAt > 0 ? wall - startOfDay(wall) - clock.opensAt : Infinity;
    if (sinceOpen > -length && sinceOpen <= 0) return OPEN_ALLOWANCE;
    for (let each = row; each > start && time[row] - time[each] < OPENING_MS; each--) {
      if (time[each] - time[each - 1] - length >= PAUSE_MS)
        return each === row ? OPEN_ALLOWANCE : OPENING_ALLOWANCE;
    }
    return sinceOpen > 0 && sinceOpen < OPENING_MS ? OPENING_ALLOWANCE : 1;
  }
}

/** Sorts the values. NaN if there are none. */
function median(values: Float64Array): number {
  values.sort();
  return (values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2;
}
