import type { Operator } from '../../operators/operator.js';
import type { RunnerOptions } from '../../pipeline/run-operator.js';
import type { Run } from '../../runtime/run.js';
import type { BatchCounts } from '../../runtime/summaries.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { barSelectionOf, type SelectionFlags } from './reading-options.js';

/** Takes the sources through the operator that `load` imports. */
export async function operate<Flags extends SelectionFlags & RunnerOptions>(
  run: Run<BatchCounts>,
  sources: string[],
  flags: Flags,
  load: () => Promise<(run: Run<BatchCounts>, reading: ReadingOptions, flags: Flags) => Operator>,
): Promise<void> {
  const selection = barSelectionOf(sources, flags);
  const [{ runOperator }, operatorOf] = await Promise.all([import('../../pipeline/run-operator.js'), load()]);
  await runOperator(run, selection, operatorOf(run, selection.reading, flags), flags);
}
