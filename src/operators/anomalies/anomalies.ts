import { DAILY, intervalName, seriesId } from '../../market/bars.js';
import type { Dataset } from '../../market/columns.js';
import { type BarSeries, describeLeftOut, PIECE_ROWS, weightOfPieces } from '../../market/pieces.js';
import type { ClockOptions } from '../../market/symbol-clock.js';
import { symbolsOf } from '../../market/symbols.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { inBatches } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import type { OperatorCounts } from '../../runtime/summaries.js';
import { nameSymbols, type Remarks } from '../../runtime/symbol-warnings.js';
import { counted } from '../../runtime/text.js';
import type { Input, Operator } from '../operator.js';
import type { Advance, AnomalyWork } from './anomalies.task.js';
import { anomalyLane } from './anomaly-lane.js';
import { anomalyColumns } from './anomaly-rows.js';
import { barsInWindow } from './read-stretch.js';
import { FEWEST_ROBUST_BARS } from './robust.js';
import { type AnomalyRule, anomalyRule, ruleName } from './rule.js';
import type { SavedSamples } from './samples.js';
import { periodOf, planStretches, type Stretch } from './stretches.js';

export interface AnomalyOptions extends Partial<AnomalyRule> {
  /** For files: allow for the stored splits. */
  splits?: boolean;
}

const NOISY_SHARE = 0.1;

const REMARKS: Remarks = {
  conflicts: describeLeftOut,
  revised: (count) => `Left out ${counted(count, 'bar')} that a later message for the same time revised.`,
};

export function anomaliesOperator(
  run: Run<OperatorCounts>,
  reading: ClockOptions,
  options: AnomalyOptions,
): Operator<AnomalyWork, Advance[]> {
  const rule = anomalyRule(options);
  if (rule.method !== 'robust' && (options.splits || options.score !== undefined))
    throw new UsageError('--score and --splits need --method robust.');
  run.summary.rule = ruleName(rule);
  const dataset = (time: 'day' | 'instant'): Dataset => ({
    name: 'anomalies',
    columns: anomalyColumns(time),
    alerts: options.type === 'any' || options.type === 'price' ? 'all' : 'volume',
  });
  let memory: Input['memory'];
  return {
    name: 'anomalies',
    kind: 'bars',
    rule: ruleName(rule),
    dataset: 'anomalies',
    stores: 'anomalies',
    needs: 'bars to examine',
    isSelective: true,
    counters: ['examined'],
    remarks: REMARKS,
    describe: ({ written, examined }) =>
      `Found ${counted(written, 'anomaly', 'anomalies')} in ${counted(examined, memory ? 'new bar' : 'bar')}` +
      (rule.method === 'threshold' && written > examined * NOISY_SHARE
        ? '. That is over a tenth of them: --method robust gives a short list'
        : ''),
    async plan(input) {
      ({ memory } = input);
      const series = shortestOfEachSymbol(run, input.series);
      warnOfShortWindow(run, series, rule);
      const usesSplits = rule.method === 'robust' && (options.splits || input.isStored);
      const splits = usesSplits ? await input.splits(symbolsOf(series)) : undefined;
      const all = series
        .flatMap((each) => planStretches(each, rule.window, !!memory))
        .map((stretch): Stretch => {
          const known = memory?.[seriesId(stretch)];
          const examined = known?.examined[periodOf(stretch.pieces[0])];
          return { ...stretch, examined, tail: known?.tail, splits: splits?.get(stretch.symbol) };
        });
      const weightOf = ({ pieces, earlier, minutes }: Stretch): number =>
        weightOfPieces(pieces) + (earlier.length > 0 ? barsInWindow(rule.window, minutes) : 0);
      const isDaily = series.length > 0 && series.every(({ minutes }) => minutes === DAILY);
      return {
        datasets: [dataset(isDaily ? 'day' : 'instant')],
        tasks: inBatches(all, weightOf, PIECE_ROWS).map((stretches) => ({
          stretches,
          rule,
          reading,
          hasCheckpoint: !!memory,
        })),
      };
    },
    take(advances) {
      for (const { id, period, examined, tail } of advances) {
        const known = (memory![id] ??= { examined: {} });
        known.examined[period] = examined;
        if (lastTimeOf(tail) >= lastTimeOf(known.tail)) known.tail = tail;
      }
    },
    stream: {
      datasets: [dataset('instant')],
      watermarkMs: 15 * MINUTE_MS,
      newLane: (series, saved) => anomalyLane(rule, reading, series, saved as SavedSamples),
    },
  };
}

function lastTimeOf(tail: SavedSamples | undefined): number {
  return Number(tail?.time.at(-1) ?? -Infinity);
}

/** The output has no column for the bar length, so a symbol appears at one only. */
function shortestOfEachSymbol(run: Run<OperatorCounts>, series: BarSeries[]): BarSeries[] {
  const isShortest = ({ symbol }: BarSeries, index: number): boolean => symbol !== series[index - 1]?.symbol;
  const others = series.filter((each, index) => !isShortest(each, index));
  if (others.length > 0) {
    const lengths = [...new Set(others.map(({ minutes }) => intervalName(minutes)))].join(', ');
    run.warn({
      source: nameSymbols(symbolsOf(others)),
      message: `Examined only the shortest bars, not those of ${lengths}. Pick a length with --interval, or give only its files.`,
    });
  }
  return series.filter(isShortest);
}

function warnOfShortWindow(
  run: Run<OperatorCounts>,
  series: BarSeries[],
  { method, window }: AnomalyRule,
): void {
  const fewest = method === 'robust' ? FEWEST_ROBUST_BARS : 1;
  const starved = series.filter(({ minutes }) => barsInWindow(window, minutes) < fewest);
  if (starved.length === 0) return;
  run.warn({
    source: nameSymbols(symbolsOf(starved)),
    message:
      method === 'robust'
        ? `The window holds fewer than ${fewest} bars, so nothing can be flagged. Give a longer --window.`
        : 'The window is shorter than a bar, so no volume can be flagged. Give a longer --window.',
  });
}
