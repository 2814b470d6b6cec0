import { columnOf } from '../../market/bar-values.js';
import { barTime, intervalName } from '../../market/bars.js';
import { describeLeftOut } from '../../market/pieces.js';
import { Comparison } from '../../operators/compare/compare.js';
import { noBars } from '../../operators/compare/differences.js';
import { analyse } from '../../pipeline/batch/fan-out.js';
import { DataError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { SymbolWarnings } from '../../runtime/symbol-warnings.js';
import { describeComparison, describeCounts, unequalIn } from './describe.js';
import { openSides, type SideOptions } from './open-sides.js';

export interface CompareOptions extends SideOptions {
  tolerance: number;
}

export async function compare(run: Run<object>, names: string[], options: CompareOptions): Promise<void> {
  run.summarise({ bars: noBars(), causes: [], symbols: [], worst: [] });
  const sides = await openSides(run, names, options);
  if (!sides) return;
  const [first, second] = sides;
  // The first side's workers read both.
  await second.pool.close();
  const comparison = new Comparison(second.series, options.tolerance);
  await analyse(run, { ...first, otherPlace: second.place }, comparison);
  for (const side of sides) await side.endReading();

  const { series, counts } = comparison;
  if (series.length === 0)
    throw new DataError('Neither side has bars to compare. Check the sources, --from, --to and --interval.');
  const warnings = new SymbolWarnings({ conflicts: describeLeftOut });
  for (const { symbol, conflicts } of series) warnings.note('conflicts', symbol, conflicts);
  warnings.tell(run);
  run.summarise(summaryOf(comparison));
  run.print(describeComparison(comparison).join('\n'));
  if (unequalIn(counts) > 0) throw new DataError(`The sources differ. ${describeCounts(counts)}`);
}

function summaryOf({ counts, series, worst }: Comparison): Record<string, unknown> {
  return {
    bars: counts,
    causes: series.flatMap(({ symbol, minutes, causes }) =>
      causes.map((cause) => ({ symbol, interval: intervalName(minutes), ...cause })),
    ),
    symbols: series.map(({ symbol, minutes, counts }) => ({
      symbol,
      interval: intervalName(minutes),
      ...counts,
    })),
    worst: worst.map(({ symbol, minutes, time, column, ...values }) => ({
      symbol,
      interval: intervalName(minutes),
      time: barTime(time, minutes),
      column: columnOf(column),
      ...values,
    })),
  };
}
