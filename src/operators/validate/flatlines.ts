import { type BarBatch, DAILY } from '../../market/bars.js';
import { withCommas } from '../../runtime/text.js';
import type { Report } from './rules.js';
import { type Thresholds, thresholdsWith } from './thresholds.js';

/** A stuck feed repeats its volume or has none. Real trades change it at least this often. */
const FEWEST_VOLUME_CHANGES = 5;

/** Finds runs of bars with the same four prices. Give it one series' batches in order, then call `end`. */
export class FlatlineFinder {
  private open = NaN;
  private high = NaN;
  private low = NaN;
  private close = NaN;
  private first = NaN;
  private last = NaN;
  private count = 0;
  private volume = NaN;
  private volumeChanges = 0;
  private readonly fewest: number;

  constructor(
    minutes: number,
    private readonly report: Report,
    limits: Thresholds = thresholdsWith(),
    private readonly mayBeLimit: (time: number, price: number) => boolean = () => true,
  ) {
    this.fewest = Math.max(2, limits[minutes === DAILY ? 'flatline-daily' : 'flatline']);
  }

  add({ time, open, high, low, close, volume }: BarBatch): void {
    for (let row = 0; row < time.length; row++) {
      if (
        close[row] !== this.close ||
        open[row] !== this.open ||
        high[row] !== this.high ||
        low[row] !== this.low
      ) {
        if (this.count >= this.fewest) this.end();
        this.open = open[row];
        this.high = high[row];
        this.low = low[row];
        this.close = close[row];
        this.first = time[row];
        this.count = 0;
        this.volumeChanges = 0;
      } else if (volume[row] > 0 && volume[row] !== this.volume) {
        this.volume = volume[row];
        this.volumeChanges++;
      }
      this.last = time[row];
      this.count++;
    }
  }

  end(): void {
    const { count, close, first, last } = this;
    if (count < this.fewest) return;
    const isTraded = this.high === this.low && this.volumeChanges >= FEWEST_VOLUME_CHANGES;
    if (isTraded && this.mayBeLimit(first, close)) return;
    this.report('flatline', () => ({
      message: `${withCommas(count)} bars in a row have the same prices, closing at ${close}. Is the feed stuck, or filled in?`,
      time: first,
      until: last,
      barFrom: first,
    }));
  }
}
