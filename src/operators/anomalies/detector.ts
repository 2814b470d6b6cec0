import type { Arena } from '../../market/arena.js';
import { Zone } from '../../market/zone.js';
import type { AnomalyRows } from './anomaly-rows.js';
import { changePct, type Judge, PRICE, VOLUME } from './judge.js';
import { RobustJudge, type SeriesFacts } from './robust.js';
import { calendarOfClock } from './routine-bursts.js';
import type { AnomalyRule } from './rule.js';
import {
  historyStart,
  joinSamples,
  NO_SAMPLES,
  restoreSamples,
  type Samples,
  samplesOf,
  type SavedSamples,
  saveSamples,
} from './samples.js';
import { ThresholdJudge } from './threshold.js';

/** By default minute bars, with no known open and no splits, which only the robust method uses. */
export interface DetectorSeries extends Partial<SeriesFacts> {
  symbol: string;
}

const REQUIRED = { any: 0, price: PRICE, volume: VOLUME, both: PRICE + VOLUME };

/**
 * Finds the anomalies of one series, fed in ascending batches of any size. Its only state is the bars of one
 * window and the bar before them, and a verdict depends on nothing else.
 */
export class AnomalyDetector {
  private history: Samples;

  constructor(
    private readonly rule: AnomalyRule,
    private readonly series: DetectorSeries,
    saved?: SavedSamples,
  ) {
    this.history = saved ? restoreSamples(saved) : NO_SAMPLES;
  }

  /** The next bar must come after this. */
  get lastTime(): number {
    return this.history.time.at(-1) ?? -Infinity;
  }

  /** Plain JSON, from which the constructor carries on exactly. */
  save(): SavedSamples {
    return saveSamples(this.history);
  }

  /** Takes bars as history only. */
  remember(bars: Samples): void {
    this.keepEndOf(this.withHistory(bars));
  }

  /** Adds the bars that the rule flags to `found`, except those whose time `isWanted` turns down. */
  examine(bars: Samples, found: AnomalyRows, arena?: Arena, isWanted?: (time: number) => boolean): void {
    if (found.length + bars.time.length > found.capacity) throw new RangeError('No room for the anomalies');
    const all = this.withHistory(bars, arena);
    const { time, close, volume } = all;
    const { window, type } = this.rule;
    const [windowBars, windowMs] = 'bars' in window ? [window.bars, Infinity] : [Infinity, window.ms];
    const required = REQUIRED[type];
    const judge = this.judgeOf(all);
    const { numbers: out, types } = found;
    let at = found.length;
    for (let row = this.history.time.length, start = 0; row < time.length; row++) {
      while (row - start > windowBars || time[start] < time[row] - windowMs) start++;
      const verdict = judge.verdict(row, start);
      if (verdict === 0 || (verdict & required) !== required || isWanted?.(time[row]) === false) continue;
      out.timestamp[at] = time[row];
      out.close[at] = close[row];
      out.volume[at] = volume[row];
      out.prev_close[at] = judge.prevClose;
      out.avg_volume[at] = judge.avgVolume;
      out.price_change_pct[at] = changePct(close[row], judge.prevClose);
      out.volume_change_pct[at] = changePct(volume[row], judge.avgVolume);
      types[at++] = verdict - 1;
    }
    found.extend(this.series.symbol, this.series.minutes ?? 1, at);
    this.keepEndOf(all);
  }

  private judgeOf(bars: Samples): Judge {
    if (this.rule.method === 'threshold') return new ThresholdJudge(this.rule, bars);
    const { minutes = 1, clock = { zone: Zone.named('UTC'), opensAt: 0 }, splits = [] } = this.series;
    return new RobustJudge(
      this.rule,
      bars,
      { minutes, clock, splits },
      calendarOfClock(this.series.symbol, clock.zone),
    );
  }

  private withHistory(bars: Samples, arena?: Arena): Samples {
    if (bars.time[0] <= this.lastTime) throw new RangeError(`Bars of ${this.series.symbol} are out of order`);
    return joinSamples([this.history, bars], arena);
  }

  private keepEndOf(bars: Samples): void {
    const start = Math.max(0, historyStart(bars.time, this.rule.window, bars.time.at(-1) ?? 0));
    this.history = samplesOf((name) => bars[name].slice(start));
  }
}
