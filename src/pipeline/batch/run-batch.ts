import { join } from 'node:path';
import type { Destination } from '../../destinations/destinations.js';
import { holdsDataset, spareEarlierOutput } from '../../destinations/earlier-output.js';
import type { TopicOptions } from '../../destinations/open-topic.js';
import { openOutput, type Output } from '../../destinations/output.js';
import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import type { Dataset } from '../../market/columns.js';
import type { Operator } from '../../operators/operator.js';
import { UsageError } from '../../runtime/errors.js';
import { type Run, SELF } from '../../runtime/run.js';
import type { BatchCounts } from '../../runtime/summaries.js';
import { listCounts } from '../../runtime/text.js';
import { type RejectedLimit, reportReadings } from '../../sources/files/read/report-reading.js';
import { describeRows } from '../counts/row-counts.js';
import { Totals } from '../counts/totals.js';
import { writeOptionsFor } from '../history/write-options.js';
import { type BarSelection, openInput, type OpenInput } from '../input/open-input.js';
import type { Delivery } from './apply.task.js';
import type { CheckpointOptions } from './checkpoint.js';
import { fanOut } from './fan-out.js';
import { keepRejected, rejectedFile } from './keep-rejected.js';

export interface BatchOptions extends TopicOptions, CheckpointOptions {
  partitionBy?: Dataset['partitionBy'];
  onConflict?: ConflictPolicy;
  allowPartial?: boolean;
  maxRejected?: RejectedLimit;
  /** A file for the ticks that cannot be read. */
  rejected?: string;
  workers?: number;
}

/** Runs an operator over a source that has an end. */
export async function runBatch(
  run: Run<BatchCounts>,
  selection: BarSelection,
  operator: Operator,
  destinations: Destination[],
  options: BatchOptions,
): Promise<void> {
  checkOptions(operator, destinations, options);
  const named = rejectedFile(options.rejected, destinations);
  const isStoring = destinations.some(({ kind }) => kind === 'db');
  const totals = new Totals(run, operator, { isStoring });
  const input = await openInput(run, selection, { ...options, kind: operator.kind });
  const { place, readings, series } = input;
  if ('spool' in place) totals.countRejected(reportReadings(run, readings, place.spool, options.maxRejected));

  const hasFailed = run.errors.length > 0;
  const isIncomplete = hasFailed && !options.allowPartial;
  const usable =
    isIncomplete && series.length > 0
      ? spareEarlierOutput(run, destinations, operator.dataset)
      : destinations;
  const isVain = (hasFailed && series.length === 0) || (usable.length === 0 && destinations.length > 0);
  const checkpoint =
    options.checkpoint && !isVain
      ? await (await import('./checkpoint.js')).Checkpoint.open(run, input, operator.rule, options)
      : undefined;
  const plan = isVain ? undefined : await operator.plan({ ...input, memory: checkpoint?.memory });
  if (!input.isStored) await input.endReading();
  await keepRejected(run, input, operator, { destinations: usable, named });
  if (!plan || (hasFailed && plan.tasks.length === 0)) return;

  const datasets = plan.datasets!.map((each) => ({
    ...each,
    partitionBy: options.partitionBy,
    part: checkpoint?.part,
  }));
  const outputs = await openOutputs(run, operator, datasets, usable, options);
  const target = isStoring ? await targetOf(run, input, operator, options) : undefined;
  for await (const { encoded, share, ...done } of fanOut(input, operator, plan, {
    plans: outputs.map((each) => each.plan),
    target,
  })) {
    for (const [index, output] of outputs.entries()) await output.write(encoded[index]);
    totals.add(done);
    run.progress({ text: operator.describe(totals.counts), rows: totals.rows.read, share });
  }
  for (const output of outputs.toReversed()) await output.finish();
  await input.endReading();
  if (checkpoint && isIncomplete) {
    const message = 'Not moved, because a source failed. Mend the source, or give --allow-partial.';
    run.warn({ source: `checkpoint ${options.checkpoint}`, message });
  } else await checkpoint?.save();
  tell(run, operator, totals, operator.isSelective ? plan.tasks.length === 0 : totals.counts.written === 0);
}

async function targetOf(
  run: Run<BatchCounts>,
  input: OpenInput,
  operator: Operator,
  options: BatchOptions,
): Promise<Delivery['target']> {
  const database = await input.writableDatabase();
  const writing = await writeOptionsFor(run, database, operator, input.selection, options);
  if ('snapshot' in input.place) input.place.snapshot.ownRun = writing.origin?.run;
  return { url: database.url, ...writing };
}

function checkOptions(
  { kind, dataset }: Operator,
  destinations: Destination[],
  { partitionBy = 'none', checkpoint, restart }: BatchOptions,
): void {
  // What is made from ticks is split by date unless told otherwise.
  if (kind === 'bars' && partitionBy !== 'none' && !destinations.some(({ kind }) => kind === 'folder'))
    throw new UsageError('--partition-by splits a folder. Give --out a folder, ending with /.');
  if (checkpoint && destinations.length === 0)
    throw new UsageError(
      `With --json the ${dataset} go nowhere, and --checkpoint would pass them by. Give --out.`,
    );
  if (restart && !checkpoint) throw new UsageError('--restart needs --checkpoint.');
}

async function openOutputs(
  run: Run<BatchCounts>,
  { leavesStale }: Operator,
  [first, ...others]: Dataset[],
  destinations: Destination[],
  options: TopicOptions,
): Promise<Output[]> {
  // Workers write to the database themselves.
  const outputs = [
    await openOutput(
      run,
      first,
      destinations.filter(({ kind }) => kind !== 'db'),
      options,
    ),
  ];
  const folders = destinations.filter((each) => each.kind === 'folder');
  for (const dataset of others) outputs.push(await openOutput(run, dataset, folders));
  for (const { path } of folders)
    if (leavesStale && holdsDataset(path, leavesStale.dataset))
      run.warn({ source: join(path, leavesStale.dataset), message: leavesStale.message });
  return outputs;
}

/** Standard output may hold the results themselves, so this goes to the log. */
function tell(run: Run<BatchCounts>, operator: Operator, totals: Totals, isEmpty: boolean): void {
  const { counts, rows, bars } = totals;
  totals.warnings.tell(run);
  if (isEmpty) run.warn({ source: SELF, message: `Found no ${operator.needs}.` });
  else
    run.info(
      `${operator.describe(counts)}.${operator.kind === 'ticks' ? ` Ticks: ${listCounts(rows)}.` : ''}`,
    );
  if (totals.loaded) run.info(describeRows(totals.loaded, false));
  if (bars && !isEmpty) run.info(`Bars: ${listCounts(bars)}.`);
}
