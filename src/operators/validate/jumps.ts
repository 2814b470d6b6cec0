import { type BarBatch, DAILY } from '../../market/bars.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import type { Report } from './rules.js';
import { describeChange } from './scanned-series.js';
import { type Thresholds, thresholdsWith } from './thresholds.js';

/** News moves prices further over a night or a halt. */
const PAUSE_MS = 5 * MINUTE_MS;

const BARS_REMEMBERED = 30;
/** After this long without bars, any price may be right. */
export const LONGEST_COMPARED_MS = 14 * DAY_MS;
const SPLIT_RATIOS = [1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50];

/** From `time` on, prices are `factor` times what they were. */
export interface PriceChange {
  time: number;
  factor: number;
}

/** Finds bars far from the close before them. Give it one series' batches in order. */
export class JumpFinder {
  private time = -Infinity;
  private close = NaN;
  private adjustedClose = NaN;
  /** The close before the last bar, if that bar jumped. */
  private beforeJump = NaN;
  private usualMove = 0;
  private seen = 0;

  constructor(
    private readonly splits: PriceChange[],
    private readonly report: Report,
    private readonly limits: Thresholds = thresholdsWith(),
  ) {}

  add(bars: BarBatch): void {
    const { time, high, low, close, adjustedClose } = bars;
    const least = Math.min(this.limits.jump, this.limits['jump-after-pause']) / 100;
    for (let row = 0; row < time.length; row++) {
      const move = moveFrom(this.close, high[row], low[row]);
      let hasJumped = false;
      if (move > least) hasJumped = this.judge(bars, row, move);
      if (move >= 0) {
        if (this.seen < BARS_REMEMBERED) this.seen++;
        // One wild bar must not hide the next.
        this.usualMove += (Math.min(move, least + 2 * this.usualMove) - this.usualMove) / this.seen;
      }
      this.beforeJump = hasJumped ? this.close : NaN;
      this.time = time[row];
      this.close = close[row];
      this.adjustedClose = adjustedClose[row];
    }
  }

  private judge(bars: BarBatch, row: number, move: number): boolean {
    const [time, high, low, close] = [bars.time[row], bars.high[row], bars.low[row], bars.close[row]];
    const [before, elapsed] = [this.close, time - this.time];
    const isAfterPause = bars.minutes === DAILY || elapsed > PAUSE_MS;
    const least = this.limits[isAfterPause ? 'jump-after-pause' : 'jump'] / 100;
    const limit = Math.max(least, this.limits['jump-times'] * this.usualMove);
    if (move <= limit || elapsed > LONGEST_COMPARED_MS) return false;

    const stored = this.splits.filter((split) => split.time > this.time && split.time <= time);
    const explanations = [
      stored.reduce((price, { factor }) => price * factor, before),
      (this.adjustedClose * close) / bars.adjustedClose[row],
      this.beforeJump,
    ];
    if (explanations.some((price) => moveFrom(price, high, low) <= limit)) return false;

    this.report('jump', () => {
      const isWholeBar = moveFrom(before, close, close) > limit;
      const isUp = moveFrom(before, high, before) === move;
      const [name, price] = isWholeBar ? ['close', close] : isUp ? ['high', high] : ['low', low];
      const change = describeChange(before, price);
      const split = isWholeBar && isAfterPause && splitLike(before / bars.open[row]);
      const cause = split ? `Is it an unadjusted ${split} split?` : 'Is it a bad print?';
      return {
        message: `The ${name} ${price} is ${change} the close before, ${before}. ${cause}`,
        time,
        barFrom: time,
      };
    });
    return true;
  }
}

/** The higher of two prices over the lower, less 1, so that a rise and its undoing are equal. NaN if `base` is not a positive price. */
function moveFrom(base: number, high: number, low: number): number {
  if (!(base > 0)) return NaN;
  const fall = low > 0 ? base / low - 1 : low === 0 ? Infinity : 1 - low / base;
  return Math.max(high / base - 1, fall);
}

function splitLike(ratio: number): string | undefined {
  const near = SPLIT_RATIOS.find((each) => Math.abs(Math.max(ratio, 1 / ratio) / each - 1) < 0.05);
  if (!near) return undefined;
  const shares = near === 1.5 ? [3, 2] : [near, 1];
  return (ratio > 1 ? shares : shares.reverse()).join('-for-');
}
