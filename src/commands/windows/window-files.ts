import { join } from 'node:path';
import {
  type Destination,
  type OutputOptions,
  resolveDestinations,
} from '../../destinations/destinations.js';
import { spareEarlierOutput } from '../../destinations/earlier-output.js';
import { topicOpener, type TopicOptions } from '../../destinations/open-topic.js';
import { openOutput, type Output } from '../../destinations/output.js';
import type { ConflictPolicy } from '../../market/bar-merge.js';
import type { Partitioning } from '../../market/columns.js';
import { planWindows } from '../../operators/windows/plan-windows.js';
import { type PriceSource, tickTableOf } from '../../operators/windows/tick-pieces.js';
import { TICK_COLUMNS, WINDOW_COLUMNS } from '../../operators/windows/window-columns.js';
import type task from '../../operators/windows/windows.task.js';
import type { Stretch, WindowedPieces, WindowsRequest } from '../../operators/windows/windows.task.js';
import { holdsDataset, keepRejectedTicks } from '../../pipeline/batch/keep-rejected.js';
import { connect } from '../../pipeline/input/on-demand.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { DataError, UsageError } from '../../runtime/errors.js';
import { inOrder } from '../../runtime/in-order.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { readSources } from '../../sources/files/read/read-sources.js';
import type { TableReading } from '../../sources/files/read/readings.js';
import { type RejectedLimit, reportReadings } from '../../sources/files/read/report-reading.js';
import { WindowsReport } from './windows-report.js';

export interface WindowsOptions extends OutputOptions, TopicOptions {
  /** In milliseconds. */
  window: number;
  partitionBy: Partitioning | 'none';
  raw?: boolean;
  cumulativeVolume?: boolean;
  prices?: PriceSource;
  rejected?: string;
  onConflict: ConflictPolicy;
  allowPartial?: boolean;
  allowSimulated?: boolean;
  maxRejected?: RejectedLimit;
  workers?: number;
}

export async function windowFiles(
  run: Run,
  sources: string[],
  reading: ReadingOptions,
  options: WindowsOptions,
): Promise<void> {
  const { window: windowMs, cumulativeVolume = false, onConflict } = options;
  const destinations = resolveDestinations(options);
  const isLoading = destinations.some(({ kind }) => kind === 'db');
  checkOptions(options, reading, destinations);
  const named = rejectedFile(options, destinations);

  const report = new WindowsReport(run, { isLoading, cumulativeVolume });
  const pool = new WorkerPool(run, options);
  const { spool, readings } = await readSources(run, pool, sources, 'ticks', reading);
  report.count('rejected', reportReadings(run, readings, spool, options.maxRejected));
  const tables = readings.flatMap((each) => each.tables);
  checkSimulated(run, tables, isLoading && !options.allowSimulated);
  for (const { layout, blocks } of tables)
    if (layout?.repeats === 'anyId') for (const { symbol } of blocks) report.vagueSymbols.add(symbol);

  const tasks = planWindows(tables, options);
  const hasFailed = run.errors.length > 0;
  const usable =
    hasFailed && !options.allowPartial ? spareEarlierOutput(run, destinations, 'windows') : destinations;
  const database = isLoading ? await connect(run) : undefined;
  await keepRejectedTicks(run, tables, spool, { destinations: usable, named, database });
  if ((hasFailed && tasks.length === 0) || (usable.length === 0 && destinations.length > 0)) return;

  const { windows, ticks } = await openOutputs(run, usable, options);
  const shared = {
    spool,
    tables: tables.map(({ layout }) => tickTableOf(layout)),
    windowMs,
    cumulativeVolume,
    reading,
    plans: { windows: windows.plan, ticks: ticks?.plan },
    target: database && { url: database.url, onConflict },
  };
  let done = 0;
  for await (const result of runTasks(pool, tasks, shared)) {
    await windows.write(result.windows);
    await ticks?.write(result.ticks!);
    report.add(result, ++done / tasks.length);
  }
  await ticks?.finish();
  await windows.finish();
  report.finish();
}

/** Symbols run side by side. A task that goes on with a symbol waits for the state of the one before. */
function runTasks(
  pool: WorkerPool,
  tasks: Stretch[][],
  shared: Omit<WindowsRequest, 'stretches'>,
): AsyncGenerator<WindowedPieces> {
  let unfinished: Promise<WindowedPieces> | undefined;
  return inOrder(tasks, 2 * pool.size, (stretches) => {
    const result = Promise.resolve(unfinished).then((before) =>
      pool.run<typeof task>('windows', { ...shared, stretches, carry: before?.carry }),
    );
    unfinished = stretches.at(-1)!.endsSymbol ? undefined : result;
    return result;
  });
}

async function openOutputs(
  run: Run,
  destinations: Destination[],
  { partitionBy, raw, partitions }: WindowsOptions,
): Promise<{ windows: Output; ticks?: Output }> {
  // Workers load the database themselves.
  const others = destinations.filter(({ kind }) => kind !== 'db');
  const dataset = { name: 'windows', columns: WINDOW_COLUMNS, partitionBy };
  const windows = await openOutput(run, dataset, others, topicOpener(run, dataset, { partitions }));
  const folders = destinations.filter((each) => each.kind === 'folder');
  if (raw)
    return {
      windows,
      ticks: await openOutput(run, { name: 'ticks', columns: TICK_COLUMNS, partitionBy }, folders),
    };
  for (const { path } of folders.filter((folder) => holdsDataset(folder.path, 'ticks'))) {
    run.warn({
      source: join(path, 'ticks'),
      message: 'These ticks are from an earlier run, and may not match the new windows. --raw replaces them.',
    });
  }
  return { windows };
}

export function checkOptions(
  { window, raw }: WindowsOptions,
  reading: ReadingOptions,
  destinations: Destination[],
): void {
  const has = (wanted: Destination['kind']): boolean => destinations.some(({ kind }) => kind === wanted);
  if (reading.interval)
    throw new UsageError('Ticks have no --interval. Give the length of windows with --window.');
  if (raw && !has('folder'))
    throw new UsageError('--raw writes the ticks beside the windows. Give --out a folder, ending with /.');
  if (has('db') && (window % MINUTE_MS !== 0 || window > DAY_MS))
    throw new UsageError(
      'The database holds bars of whole minutes up to a day. Give such a --window, or another --out.',
    );
}

function rejectedFile({ rejected }: WindowsOptions, destinations: Destination[]): Destination[] {
  if (rejected === undefined) return [];
  if (!/\.(csv|jsonl|parquet)$/i.test(rejected))
    throw new UsageError('Give --rejected a .csv, .jsonl or .parquet file.');
  const [file] = resolveDestinations({ out: [rejected] });
  if (destinations.some((each) => 'path' in each && 'path' in file && each.path === file.path))
    throw new UsageError('--rejected and --out name the same file. Change one of them.');
  return [file];
}

function checkSimulated(run: Run, tables: TableReading[], isRefused: boolean): void {
  for (const { name, blocks } of tables) {
    const count = blocks.reduce((sum, { simulated = 0 }) => sum + simulated, 0);
    if (count === 0) continue;
    const ticks = counted(count, 'simulated tick');
    if (isRefused) {
      throw new DataError(
        `${name} holds ${ticks}, and stored bars cannot be told from real ones. Nothing was written. Give another --out, or --allow-simulated.`,
      );
    }
    run.warn({ source: name, message: `Holds ${ticks}. The windows include their made-up prices.` });
  }
}
