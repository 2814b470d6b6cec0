import { type BarBatch, DAILY } from '../../market/bars.js';
import { withCommas } from '../../runtime/text.js';
import type { Report } from './rules.js';
import { type Thresholds, thresholdsWith } from './thresholds.js';

/** A stuck feed repeats its volume or has none. Real trades change it at least this often. */
const FEWEST_VOLUME_CHANGES = 5;

type Flatline = Record<'count' | 'close' | 'first' | 'last', number>;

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
  /** Runs on real volume, which are judged once their days are whole. */
  private readonly traded: Flatline[] = [];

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
        if (this.count >= this.fewest) this.endRun();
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
    this.endRun();
    for (const run of this.traded) if (!this.mayBeLimit(run.first, run.close)) this.tell(run);
  }

  private endRun(): void {
    const { count, close, first, last } = this;
    if (count < this.fewest) return;
    if (this.high === this.low && this.volumeChanges >= FEWEST_VOLUME_CHANGES)
      this.traded.push({ count, close, first, last });
    else this.tell({ count, close, first, last });
  }

  private tell({ count, close, first, last }: Flatline): void {
    this.report('flatline', () => ({
      message: `${withCommas(count)} bars in a row have the same prices, closing at ${close}. Is the feed stuck, or filled in?`,
      time: first,
      until: last,
      barFrom: first,
    }));
  }
}
