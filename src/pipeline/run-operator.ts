import { type OutputOptions, resolveDestinations } from '../destinations/destinations.js';
import type { Operator } from '../operators/operator.js';
import type { Run } from '../runtime/run.js';
import type { BatchCounts } from '../runtime/summaries.js';
import { namesTopic } from '../sources/kafka/topic-source.js';
import { type BatchOptions, runBatch } from './batch/run-batch.js';
import type { BarSelection } from './input/open-input.js';
import type { StreamOptions } from './stream/stream-options.js';

export type RunnerOptions = OutputOptions & BatchOptions & StreamOptions;

/** The one runner: takes a source's rows through an operator to the destinations that the options name. */
export async function runOperator(
  run: Run<BatchCounts>,
  selection: BarSelection,
  operator: Operator,
  options: RunnerOptions,
): Promise<void> {
  const destinations = resolveDestinations(options);
  operator.check?.(destinations.map(({ kind }) => kind));
  const { stream } = operator;
  if (stream && namesTopic(selection.sources)) {
    const { consume } = await import('./stream/consume.js');
    return consume(run, selection, { ...operator, stream }, destinations, options);
  }
  await runBatch(run, selection, operator, destinations, options);
}
