import type { Conflict } from '../../market/changes/bar-merge.js';
import type { Sightings } from '../../market/layer-bars.js';
import { BAR_FATES } from '../counts/row-counts.js';

/** What became of a table's good rows. */
export interface TableOutcome extends Record<(typeof BAR_FATES)[number], number> {
  revised: Sightings;
  highBelowLow: Sightings;
  firstConflict?: Conflict;
}

/** By the table's index in its load. */
export type TableOutcomes = Map<number, TableOutcome>;

export function addOutcome(outcomes: TableOutcomes, table: number, outcome: TableOutcome): void {
  const sum = outcomes.get(table);
  if (!sum) {
    outcomes.set(table, outcome);
    return;
  }
  for (const fate of BAR_FATES) sum[fate] += outcome[fate];
  for (const name of ['revised', 'highBelowLow'] as const) {
    sum[name] = {
      count: sum[name].count + outcome[name].count,
      line: Math.min(sum[name].line, outcome[name].line),
    };
  }
  sum.firstConflict ??= outcome.firstConflict;
}
