import type { BarSeries } from '../../market/pieces.js';
import type { Split } from '../../market/splits.js';
import type { ClockOptions } from '../../market/symbol-clock.js';
import { sumOf } from '../../runtime/lists.js';
import type { PieceReader } from '../operator.js';
import { AnomalyRows } from './anomaly-rows.js';
import { Examination } from './examination.js';
import { readStretches } from './read-stretch.js';
import type { AnomalyRule } from './rule.js';
import { planStretches } from './stretches.js';

/** What `barhaul anomalies` finds in one series within its `window`. It holds those bars in memory; call it in a worker. */
export async function anomaliesOfSeries(
  reader: PieceReader,
  series: BarSeries,
  rule: AnomalyRule,
  { reading = {}, splits }: { reading?: ClockOptions; splits?: Split[] } = {},
): Promise<AnomalyRows> {
  const stretches = planStretches(series, rule.window).map((stretch) => ({ ...stretch, splits }));
  const sources = await readStretches(reader, stretches, rule.window);
  const found = new AnomalyRows(sumOf(sources, ({ bars }) => bars.time.length));
  for (const source of sources) new Examination(source, rule, reading).findInto(found);
  return found;
}
