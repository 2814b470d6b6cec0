import { type OutputOptions, resolveDestinations } from '../../destinations/destinations.js';
import { spareEarlierOutput } from '../../destinations/earlier-output.js';
import { topicOpener, type TopicOptions } from '../../destinations/open-topic.js';
import { openOutput } from '../../destinations/output.js';
import { DAILY, intervalName } from '../../market/bars.js';
import type { Partitioning } from '../../market/columns.js';
import { type BarSeries, PIECE_ROWS } from '../../market/pieces.js';
import type task from '../../operators/anomalies/anomalies.task.js';
import { anomalyColumns } from '../../operators/anomalies/anomaly-rows.js';
import { FEWEST_ROBUST_BARS } from '../../operators/anomalies/robust.js';
import { type AnomalyRule, anomalyRule, ruleName } from '../../operators/anomalies/rule.js';
import { planStretches } from '../../operators/anomalies/stretches.js';
import type { Checkpoint } from '../../pipeline/batch/checkpoint.js';
import { connect, splitsOf } from '../../pipeline/input/on-demand.js';
import { type BarSelection, openBars } from '../../pipeline/input/open-bars.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { inOrder } from '../../runtime/in-order.js';
import { inBatches } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import { nameSymbols } from '../../runtime/symbol-warnings.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import { type RejectedLimit, reportReadings } from '../../sources/files/read/report-reading.js';
import type { Database } from '../../store/postgres/connection.js';
import { AnomalyReport } from './anomaly-report.js';

export interface AnomalyOptions extends OutputOptions, TopicOptions, Partial<AnomalyRule> {
  partitionBy: Partitioning | 'none';
  checkpoint?: string;
  restart?: boolean;
  splits?: boolean;
  allowPartial?: boolean;
  maxRejected?: RejectedLimit;
  workers?: number;
}

const DATASET = 'anomalies';

export async function findAnomalies(
  run: Run,
  selection: BarSelection,
  options: AnomalyOptions,
): Promise<void> {
  const rule = anomalyRule(options);
  const destinations = resolveDestinations(options);
  const { partitionBy } = options;
  if (partitionBy !== 'none' && !destinations.some(({ kind }) => kind === 'folder'))
    throw new UsageError('--partition-by splits a folder. Give --out a folder, ending with /.');
  if (options.checkpoint && destinations.length === 0)
    throw new UsageError(
      'With --json the anomalies go nowhere, and --checkpoint would pass them by. Give --out.',
    );
  if (options.restart && !options.checkpoint) throw new UsageError('--restart needs --checkpoint.');
  if (rule.method !== 'robust' && (options.splits || options.score !== undefined))
    throw new UsageError('--score and --splits need --method robust.');

  run.summary.rule = ruleName(rule);
  const report = new AnomalyReport(run);
  const pool = new WorkerPool(run, options);
  const { store, readings, ...source } = await openBars(run, pool, selection);
  if ('spool' in store) report.countRejected(reportReadings(run, readings, store.spool, options.maxRejected));
  const series = shortestOfEachSymbol(run, source.series);
  warnOfShortWindow(run, series, rule);
  const hasFailed = run.errors.length > 0;
  if (hasFailed && series.length === 0) return;
  const isIncomplete = hasFailed && !options.allowPartial;
  const usable = isIncomplete ? spareEarlierOutput(run, destinations, DATASET) : destinations;
  if (usable.length === 0 && destinations.length > 0) return;

  const isStoring = destinations.some(({ kind }) => kind === 'db');
  const database = source.database ?? (isStoring || options.splits ? await connect(run) : undefined);
  const usesSplits = rule.method === 'robust' && (options.splits || 'url' in store);
  const splits = usesSplits ? await splitsOf(run, database!, series) : undefined;
  const checkpoint = await openCheckpoint(run, source.database, rule, options);
  const stretches = series
    .flatMap((each) => planStretches(each, rule.window, !!checkpoint))
    .map((stretch) => ({ ...(checkpoint?.inform(stretch) ?? stretch), splits: splits?.get(stretch.symbol) }));

  const isDaily = series.length > 0 && series.every(({ minutes }) => minutes === DAILY);
  const columns = anomalyColumns(isDaily ? 'day' : 'instant');
  const dataset = { name: DATASET, columns, partitionBy, part: checkpoint?.part };
  // Workers write to the database themselves.
  const output = await openOutput(
    run,
    dataset,
    usable.filter(({ kind }) => kind !== 'db'),
    topicOpener(run, dataset, {
      ...options,
      allAnomalies: options.type === 'any' || options.type === 'price',
    }),
  );
  const target = isStoring ? database!.url : undefined;
  const shared = {
    store,
    rule,
    reading: selection.reading,
    plan: output.plan,
    hasCheckpoint: !!checkpoint,
    target,
  };
  const tasks = inBatches(
    stretches,
    ({ pieces }) => pieces.reduce((sum, { rows }) => sum + rows, 0),
    PIECE_ROWS,
  );
  const results = inOrder(tasks, 2 * pool.size, (own) =>
    pool.run<typeof task>('anomalies', { ...shared, stretches: own }),
  );
  let done = 0;
  for await (const result of results) {
    await output.write(result.encoded);
    for (const each of result.reports) checkpoint?.advance(each);
    report.add(result, ++done / tasks.length);
  }
  await output.finish();
  if (checkpoint && isIncomplete) {
    run.warn({
      source: `checkpoint ${options.checkpoint}`,
      message: 'Not moved, because a source failed. Mend the source, or give --allow-partial.',
    });
  } else await checkpoint?.save();
  if (stretches.length === 0) run.warn({ source: 'barhaul', message: 'Found no bars to examine.' });
  report.finish(!!checkpoint);
}

/** The output has no column for the bar length, so a symbol appears at one only. */
function shortestOfEachSymbol(run: Run, series: BarSeries[]): BarSeries[] {
  const isShortest = ({ symbol }: BarSeries, index: number): boolean => symbol !== series[index - 1]?.symbol;
  const others = series.filter((each, index) => !isShortest(each, index));
  if (others.length > 0) {
    const lengths = [...new Set(others.map(({ minutes }) => intervalName(minutes)))].join(', ');
    run.warn({
      source: nameSymbols([...new Set(others.map(({ symbol }) => symbol))]),
      message: `Examined only the shortest bars, not those of ${lengths}. Pick a length with --interval, or give only its files.`,
    });
  }
  return series.filter(isShortest);
}

function warnOfShortWindow(run: Run, series: BarSeries[], { method, window }: AnomalyRule): void {
  const fewest = method === 'robust' ? FEWEST_ROBUST_BARS : 1;
  const starved = series.filter(
    ({ minutes }) => ('bars' in window ? window.bars : window.ms / (minutes * MINUTE_MS)) < fewest,
  );
  if (starved.length === 0) return;
  run.warn({
    source: nameSymbols(starved.map(({ symbol }) => symbol)),
    message:
      method === 'robust'
        ? `The window holds fewer than ${fewest} bars, so nothing can be flagged. Give a longer --window.`
        : 'The window is shorter than a bar, so no volume can be flagged. Give a longer --window.',
  });
}

/** A checkpoint lives with the bars' source: in `database` if they come from there. */
async function openCheckpoint(
  run: Run,
  database: Database | undefined,
  rule: AnomalyRule,
  { checkpoint: name, restart }: AnomalyOptions,
): Promise<Checkpoint | undefined> {
  if (!name) return undefined;
  const [{ Checkpoint }, { checkpointInDatabase, checkpointInDataFolder }] = await Promise.all([
    import('../../pipeline/batch/checkpoint.js'),
    import('../../pipeline/batch/checkpoint-stores.js'),
  ]);
  const store = await (database
    ? checkpointInDatabase(run, database, name)
    : checkpointInDataFolder(run, name));
  return Checkpoint.open(store, name, rule, restart);
}
