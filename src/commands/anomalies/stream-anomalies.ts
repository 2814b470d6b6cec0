import { resolveDestinations } from '../../destinations/destinations.js';
import type { SeriesKey } from '../../market/bars.js';
import type { ColumnBatch } from '../../market/columns.js';
import { barsOfRows } from '../../market/layer-bars.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import { anomalyColumns, AnomalyRows } from '../../operators/anomalies/anomaly-rows.js';
import { AnomalyDetector } from '../../operators/anomalies/detector.js';
import { type AnomalyRule, anomalyRule, ruleName } from '../../operators/anomalies/rule.js';
import type { SavedSamples } from '../../operators/anomalies/samples.js';
import { consume } from '../../pipeline/stream/consume.js';
import { type Operator, OrderedStage } from '../../pipeline/stream/ordered-stage.js';
import { orderingOf, type Pipeline, type StreamOptions } from '../../pipeline/stream/pipeline.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import type { Verdicts } from '../../store/stored-anomalies.js';
import type { AnomalyOptions } from './find-anomalies.js';

type Results = (Verdicts & { times: number[]; repeats: number; revised: number })[];

export function streamAnomalies(
  run: Run,
  source: string,
  reading: ReadingOptions,
  options: AnomalyOptions & StreamOptions,
): Promise<void> {
  const allAnomalies = options.type === 'any' || options.type === 'price';
  return consume(run, source, anomalyPipeline(run, reading, options), { ...options, allAnomalies });
}

export function anomalyPipeline(
  run: Run,
  reading: ReadingOptions,
  options: AnomalyOptions & StreamOptions,
): Pipeline<Results> {
  const rule = anomalyRule(options);
  if (rule.method !== 'robust' && options.score !== undefined)
    throw new UsageError('--score needs --method robust.');
  const ordering = orderingOf(options, 15 * MINUTE_MS);
  const summary = Object.assign(run.summary, {
    rule: ruleName(rule),
    examined: 0,
    written: 0,
    repeats: { duplicate: 0, conflicting: 0 },
  });
  return {
    command: 'anomalies',
    rule: summary.rule,
    kind: 'bars',
    reading,
    destinations: resolveDestinations(options),
    datasets: [{ name: 'anomalies', columns: anomalyColumns(), partitionBy: options.partitionBy }],
    isOrdered: true,
    newStage: (saved) =>
      new OrderedStage(
        ordering,
        (series, state) => anomalyOperator(rule, reading, series, state as SavedSamples),
        saved,
      ),
    newResults: () => [],
    rowsOf: (results) => [joined(results)],
    async store(results, database) {
      const { inBarTransaction } = await import('../../store/bars/store-bars.js');
      const { replaceAnomalies } = await import('../../store/stored-anomalies.js');
      if (results.length > 0)
        await inBarTransaction(database, (client) => replaceAnomalies(client, summary.rule, results));
    },
    count(results) {
      for (const { times, found, repeats, revised } of results) {
        summary.examined += times.length;
        summary.written += found.length;
        summary.repeats.duplicate += repeats - revised;
        summary.repeats.conflicting += revised;
      }
    },
    report() {
      const { written, examined, repeats } = summary;
      if (repeats.conflicting > 0) {
        const bars = counted(repeats.conflicting, 'bar');
        run.warn({
          source: 'barhaul',
          message: `Left out ${bars} that a later message for the same time revised.`,
        });
      }
      run.info(`Found ${counted(written, 'anomaly', 'anomalies')} in ${counted(examined, 'bar')}.`);
    },
  };
}

function anomalyOperator(
  rule: AnomalyRule,
  reading: ReadingOptions,
  series: SeriesKey,
  saved: SavedSamples | undefined,
): Operator<Results> {
  const detector = new AnomalyDetector(
    rule,
    { ...series, clock: clockOfSymbol(series.symbol, reading) },
    saved,
  );
  return {
    isLate: (time) => time <= detector.lastTime,
    push(rows, results) {
      const { bars, duplicates, revised } = barsOfRows(series, rows);
      const found = new AnomalyRows(bars.time.length);
      detector.examine(bars, found);
      const times = Array.from(bars.time);
      results.push({
        ...series,
        from: times[0],
        to: times.at(-1)! + 1,
        times,
        found,
        repeats: duplicates,
        revised: revised.count,
      });
    },
    save: () => detector.save(),
  };
}

function joined(results: Results): ColumnBatch {
  const all = new AnomalyRows(results.reduce((sum, { found }) => sum + found.length, 0));
  for (const { symbol, minutes, found } of results) {
    for (const name of Object.keys(all.numbers) as (keyof typeof all.numbers)[])
      all.numbers[name].set(found.numbers[name].subarray(0, found.length), all.length);
    all.types.set(found.types.subarray(0, found.length), all.length);
    all.extend(symbol, minutes, all.length + found.length);
  }
  return all.toBatch();
}
