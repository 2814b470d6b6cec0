import type { Arena } from '../../market/arena.js';
import { firstAtOrAfter, uniteTimes } from '../../market/bars.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import type { AnomalyRows } from './anomaly-rows.js';
import { AnomalyDetector } from './detector.js';
import type { StretchBars } from './read-stretch.js';
import type { AnomalyRule } from './rule.js';
import {
  historyStart,
  joinSamples,
  restoreSamples,
  type Samples,
  samplesOf,
  type SavedSamples,
  sliceSamples,
} from './samples.js';

/** A stretch's bars, ready to be judged. */
export class Examination {
  private readonly history: Samples;
  /** A checkpoint's tail may add bars that the source lacks. They are history only. */
  readonly bars: Samples;

  constructor(
    readonly source: StretchBars,
    private readonly rule: AnomalyRule,
    private readonly reading: ClockOptions,
    private readonly arena?: Arena,
  ) {
    const { history, bars, stretch } = source;
    [this.history, this.bars] = [history, bars];
    if (!stretch.tail || bars.time.length === 0) return;
    const all = mergeSamples(joinSamples([history, bars]), restoreSamples(stretch.tail));
    const start = firstAtOrAfter(all.time, bars.time[0]);
    this.history = sliceSamples(all, 0, start);
    this.bars = sliceSamples(all, start, firstAtOrAfter(all.time, bars.time.at(-1)!) + 1);
  }

  /** Adds the anomalies to `found`, and returns the detector's state after the last bar. */
  findInto(found: AnomalyRows, isWanted?: (time: number) => boolean): SavedSamples {
    const { symbol, minutes, splits } = this.source.stretch;
    const clock = clockOfSymbol(symbol, this.reading);
    const detector = new AnomalyDetector(this.rule, { symbol, minutes, clock, splits });
    detector.remember(this.history);
    detector.examine(this.bars, found, this.arena, isWanted);
    return detector.save();
  }

  /** The time of the first bar that has all of its history. */
  firstWithHistory(): number {
    const { time } = joinSamples([this.history, this.bars]);
    const hasHistory = (at: number, row: number): boolean =>
      historyStart(time.subarray(0, row), this.rule.window, at) >= 0;
    return time.find(hasHistory) ?? Infinity;
  }
}

/** Where both have a bar, `bars` wins. */
function mergeSamples(bars: Samples, others: Samples): Samples {
  const times = uniteTimes([bars.time, others.time]);
  if (times.length === bars.time.length) return bars;
  const merged = samplesOf((name) => (name === 'time' ? times : new Float64Array(times.length)));
  for (const { time, close, volume } of [others, bars]) {
    for (let row = 0, at = 0; row < time.length; row++) {
      while (times[at] < time[row]) at++;
      merged.close[at] = close[row];
      merged.volume[at] = volume[row];
    }
  }
  return merged;
}
