import { type OutputOptions, resolveDestinations } from '../../destinations/destinations.js';
import { spareEarlierOutput } from '../../destinations/earlier-output.js';
import { topicOpener, type TopicOptions } from '../../destinations/open-topic.js';
import { openOutput } from '../../destinations/output.js';
import type { ConflictPolicy } from '../../market/bar-merge.js';
import type { Partitioning } from '../../market/columns.js';
import { type BarSeries, type Piece, PIECE_ROWS, piecesWithin } from '../../market/pieces.js';
import type { Split } from '../../market/splits.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import { barColumns } from '../../operators/export/bar-columns.js';
import type task from '../../operators/export/export.task.js';
import { cutAtMidnights, seriesToResample } from '../../operators/export/plan-resampling.js';
import { connect } from '../../pipeline/input/on-demand.js';
import { type BarSelection, openBars } from '../../pipeline/input/open-bars.js';
import { UsageError } from '../../runtime/errors.js';
import { inOrder } from '../../runtime/in-order.js';
import { inBatches } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import { nameSymbols } from '../../runtime/symbol-warnings.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { readRejected } from '../../sources/files/read/block-writer.js';
import type { FileReading } from '../../sources/files/read/readings.js';
import { type RejectedLimit, reportReadings } from '../../sources/files/read/report-reading.js';
import type { Spool } from '../../sources/files/read/spool.js';
import type { Database } from '../../store/postgres/connection.js';
import { ExportReport } from './export-report.js';
import { splitsInForce } from './splits-in-force.js';

export interface ExportOptions extends OutputOptions, TopicOptions {
  partitionBy: Partitioning | 'none';
  /** In minutes. */
  resample?: number;
  adjust?: boolean;
  onConflict: ConflictPolicy;
  allowPartial?: boolean;
  maxRejected?: RejectedLimit;
  workers?: number;
}

const DATASET = 'bars';

export async function exportBars(run: Run, selection: BarSelection, options: ExportOptions): Promise<void> {
  const { resample, adjust, partitionBy, onConflict } = options;
  const { reading } = selection;
  const destinations = resolveDestinations(options);
  const isLoading = destinations.some(({ kind }) => kind === 'db');
  if (isLoading && adjust)
    throw new UsageError('The database holds bars as they traded, so --adjust cannot go with --out db.');
  if (partitionBy !== 'none' && !destinations.some(({ kind }) => kind === 'folder'))
    throw new UsageError('--partition-by splits a folder. Give --out a folder, ending with /.');

  const report = new ExportReport(run, isLoading);
  const pool = new WorkerPool(run, options);
  const { store, series, readings, ...source } = await openBars(run, pool, selection);
  if ('spool' in store)
    report.count('rejected', reportReadings(run, readings, store.spool, options.maxRejected));
  const pieces = planExport(run, series, resample, reading);
  const hasFailed = run.errors.length > 0;
  if (hasFailed && pieces.length === 0) return;
  const usable =
    hasFailed && !options.allowPartial ? spareEarlierOutput(run, destinations, DATASET) : destinations;
  if (usable.length === 0 && destinations.length > 0) return;

  const database = isLoading || adjust ? (source.database ?? (await connect(run))) : undefined;
  const splits = adjust ? await splitsInForce(run, database!, symbolsOf(pieces), reading) : undefined;
  if (isLoading && 'spool' in store) await keepRejected(run, database!, readings, store.spool);

  const columns = barColumns(pieces.map(({ minutes }) => resample ?? minutes));
  const dataset = { name: DATASET, columns, partitionBy };
  // Workers load the database themselves.
  const output = await openOutput(
    run,
    dataset,
    usable.filter(({ kind }) => kind !== 'db'),
    topicOpener(run, dataset, options),
  );
  const target = isLoading ? { url: database!.url, onConflict } : undefined;
  const shared = { store, reading, resample, target, plan: output.plan };
  const tasks = inBatches(pieces, ({ rows }) => rows, PIECE_ROWS);
  const results = inOrder(tasks, 2 * pool.size, (own) =>
    pool.run<typeof task>('export', {
      ...shared,
      pieces: own,
      splits: new Map<string, Split[]>(own.map(({ symbol }) => [symbol, splits?.get(symbol) ?? []])),
    }),
  );
  let done = 0;
  for await (const result of results) {
    await output.write(result.encoded);
    report.add(result, ++done / tasks.length);
  }
  await output.finish();
  report.finish();
}

function planExport(
  run: Run,
  all: BarSeries[],
  resample: number | undefined,
  reading: ReadingOptions,
): Piece[] {
  const wanted = all
    .map((series) => ({ ...series, pieces: piecesWithin(series.pieces, series.window) }))
    .filter(({ pieces }) => pieces.length > 0);
  if (!resample) return wanted.flatMap(({ pieces }) => pieces);
  const chosen = seriesToResample(run, wanted, resample);
  const homeless = chosen.filter(
    ({ symbol, minutes }) => minutes !== resample && !clockOfSymbol(symbol, reading).isKnown,
  );
  if (homeless.length > 0 && !reading.tz) {
    run.warn({
      source: nameSymbols(symbolsOf(homeless)),
      message:
        'The exchange is not known, so resampled bars count from midnight in UTC. Give --exchange, or --tz for the zone of its days.',
    });
  }
  return chosen.flatMap(({ symbol, pieces }) => cutAtMidnights(pieces, clockOfSymbol(symbol, reading).zone));
}

function symbolsOf(items: { symbol: string }[]): string[] {
  return [...new Set(items.map(({ symbol }) => symbol))];
}

async function keepRejected(
  run: Run,
  database: Database,
  readings: FileReading[],
  spool: Spool,
): Promise<void> {
  const { keepRejectedRows } = await import('../../store/rejected-rows.js');
  await database.transaction(async (client) => {
    for (const { id, rejected } of readings.flatMap(({ tables }) => tables))
      for (const block of rejected) await keepRejectedRows(client, id, readRejected(spool, block));
  }, run.signal);
}
