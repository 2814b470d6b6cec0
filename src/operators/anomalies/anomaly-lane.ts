import type { SeriesKey } from '../../market/bars.js';
import { barsOfRows } from '../../market/layer-bars.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import type { Lane } from '../operator.js';
import { AnomalyRows } from './anomaly-rows.js';
import { AnomalyDetector } from './detector.js';
import { type AnomalyRule, ruleName } from './rule.js';
import type { SavedSamples } from './samples.js';

export function anomalyLane(
  rule: AnomalyRule,
  reading: ClockOptions,
  series: SeriesKey,
  saved?: SavedSamples,
): Lane {
  const detector = new AnomalyDetector(
    rule,
    { ...series, clock: clockOfSymbol(series.symbol, reading) },
    saved,
  );
  return {
    isLate: (time) => time <= detector.lastTime,
    push(rows, results) {
      const { bars, duplicates, revised } = barsOfRows(series, rows);
      const flagged = new AnomalyRows(bars.time.length);
      detector.examine(bars, flagged);
      const [found, times] = [flagged.toBatch(), Array.from(bars.time)];
      results.emit(found);
      results.toStore.verdicts.push({
        ...series,
        rule: ruleName(rule),
        from: times[0],
        to: times.at(-1)! + 1,
        times,
        found,
      });
      results.count({
        examined: times.length,
        duplicate: duplicates - revised.count,
        conflicting: revised.count,
      });
      results.remark('revised', series.symbol, revised.count);
    },
    save: () => detector.save(),
  };
}
