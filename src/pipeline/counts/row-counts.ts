import type { Run } from '../../runtime/run.js';
import type { LoadCounts, LoadedFiles, LoadedRows } from '../../runtime/summaries.js';
import { withCommas } from '../../runtime/text.js';

export function noRows(): LoadedRows {
  return { read: 0, inserted: 0, updated: 0, unchanged: 0, conflicting: 0, duplicate: 0, rejected: 0 };
}

export function noFiles(): LoadedFiles {
  return { loaded: 0, skipped: 0, failed: 0 };
}

/** The run's `rows` counters, which every load in it adds to. */
export function rowCountsOf(run: Run<LoadCounts>): LoadedRows {
  return (run.summary.rows ??= noRows());
}

export function describeRows(rows: LoadedRows, dryRun: boolean | undefined): string {
  const fates = ([...BAR_FATES, 'rejected'] as const).filter((fate) => fate === 'inserted' || rows[fate] > 0);
  const list = fates.map((fate) => `${withCommas(rows[fate])} ${fate}`).join(', ');
  return `Rows: ${withCommas(rows.read)} read, ${list}.${dryRun ? ' This was a dry run: nothing was written.' : ''}`;
}

export const BAR_FATES = ['inserted', 'updated', 'unchanged', 'conflicting', 'duplicate'] as const;

export function countFates(rows: LoadedRows, fates: Partial<LoadedRows>): void {
  for (const fate of [...BAR_FATES, 'rejected'] as const) {
    rows[fate] += fates[fate] ?? 0;
    rows.read += fates[fate] ?? 0;
  }
}
