import type { Run } from '../../runtime/run.js';
import { withCommas } from '../../runtime/text.js';

export type RowCounts = Record<'read' | (typeof BAR_FATES)[number] | 'rejected', number>;

/** The run's `rows` counters, which every load in it adds to. `read` is always the sum of the others. */
export function rowCountsOf(run: Run): RowCounts {
  return (run.summary.rows ??= {
    read: 0,
    inserted: 0,
    updated: 0,
    unchanged: 0,
    conflicting: 0,
    duplicate: 0,
    rejected: 0,
  }) as RowCounts;
}

export function describeRows(rows: RowCounts, dryRun: boolean | undefined): string {
  const fates = ([...BAR_FATES, 'rejected'] as const).filter((fate) => fate === 'inserted' || rows[fate] > 0);
  const list = fates.map((fate) => `${withCommas(rows[fate])} ${fate}`).join(', ');
  return `Rows: ${withCommas(rows.read)} read, ${list}.${dryRun ? ' This was a dry run: nothing was written.' : ''}`;
}

export const BAR_FATES = ['inserted', 'updated', 'unchanged', 'conflicting', 'duplicate'] as const;

export function countFates(rows: RowCounts, fates: Partial<RowCounts>): void {
  for (const fate of [...BAR_FATES, 'rejected'] as const) {
    rows[fate] += fates[fate] ?? 0;
    rows.read += fates[fate] ?? 0;
  }
}
