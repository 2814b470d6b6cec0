import { isoInstant } from '../../../src/market/time.js';
import { AnomalyRows } from '../../../src/operators/anomalies/anomaly-rows.js';
import { AnomalyDetector } from '../../../src/operators/anomalies/detector.js';
import { anomalyRule } from '../../../src/operators/anomalies/rule.js';
import { samplesOf } from '../../../src/operators/anomalies/samples.js';

/** The rows that the command would print as JSON. Each batch gets a detector restored from the last one's JSON. */
export function detect(bars, rule = {}, { sizes = [bars.length], series = { symbol: 'A.NSE' } } = {}) {
  const found = new AnomalyRows(bars.length);
  for (let start = 0, batch = 0, saved; start < bars.length; batch++) {
    const own = bars.slice(start, (start += sizes[batch % sizes.length]));
    const detector = new AnomalyDetector(anomalyRule(rule), series, saved);
    detector.examine(
      samplesOf((name) => Float64Array.from(own, (bar) => bar[name] ?? NaN)),
      found,
    );
    saved = JSON.parse(JSON.stringify(detector.save()));
  }
  return rowsOf(found);
}

export function rowsOf(found) {
  const { symbol, timestamp, anomaly_type: types, ...values } = found.toBatch().columns;
  delete values.minutes;
  return Array.from({ length: found.length }, (_, row) => ({
    symbol,
    timestamp: isoInstant(timestamp[row]),
    ...Object.fromEntries(
      Object.entries(values).map(([name, column]) => [name, Number.isNaN(column[row]) ? null : column[row]]),
    ),
    anomaly_type: types.values[types.codes[row]],
  }));
}

export const jsonLines = (text) => text.split('\n').filter(Boolean).map(JSON.parse);
