import type { ExportedPieces } from '../../operators/export/export.task.js';
import { describeRows, rowCountsOf } from '../../pipeline/load/load-report.js';
import type { Run } from '../../runtime/run.js';
import { SymbolWarnings } from '../../runtime/symbol-warnings.js';
import { counted } from '../../runtime/text.js';

const WARNINGS = {
  conflicts: (count: number): string =>
    `Left out ${counted(count, 'row')} with the time of another row but other values. The last in a file wins, and the first file by path. barhaul validate lists them.`,
  adjustedDaily: (count: number): string =>
    `Adjusted the prices of ${counted(count, 'daily bar')} but not the volume, which EODHD gives split-adjusted already.`,
  straddling: (count: number): string =>
    `Found ${counted(count, 'bar')} reaching across the end of a resampled bar, and counted each where it starts. Resample shorter bars for an exact result.`,
  storedConflicts: (count: number): string =>
    `Found ${counted(count, 'bar')} with other values than the stored ones. The stored bars stay; --on-conflict update overwrites them.`,
};

/** Counts what an export does, and tells the user. */
export class ExportReport {
  private readonly rows: Record<string, number>;
  private readonly warnings = new SymbolWarnings(WARNINGS);
  private written = 0;

  constructor(
    private readonly run: Run,
    private readonly isLoading: boolean,
  ) {
    run.summary.written = 0;
    this.rows = run.summary.rows = isLoading
      ? rowCountsOf(run)
      : { read: 0, conflicting: 0, duplicate: 0, rejected: 0 };
  }

  count(fate: string, rows: number): void {
    this.rows[fate] += rows;
    this.rows.read += rows;
  }

  add({ encoded, reports, stored }: ExportedPieces, share: number): void {
    this.run.summary.written = this.written += encoded.rows;
    if (!this.isLoading) this.rows.read += encoded.rows;
    for (const report of reports) {
      this.count('duplicate', report.duplicates);
      this.count('conflicting', report.conflicts);
      for (const kind of ['conflicts', 'adjustedDaily', 'straddling'] as const)
        this.warnings.note(kind, report.symbol, report[kind]);
    }
    for (const outcome of stored) {
      for (const fate of ['inserted', 'updated', 'unchanged', 'conflicting'] as const)
        this.count(fate, outcome[fate]);
      this.warnings.note('storedConflicts', outcome.symbol, outcome.conflicting);
    }
    this.run.progress({ text: `Exported ${counted(this.written, 'bar')}`, rows: this.written, share });
  }

  finish(): void {
    const { run } = this;
    this.warnings.tell(run);
    if (this.written === 0) run.warn({ source: 'barhaul', message: 'Found no bars to export.' });
    // Standard output may hold the bars themselves.
    else run.info(`Exported ${counted(this.written, 'bar')}.`);
    if (this.isLoading) run.info(describeRows(rowCountsOf(run), false));
  }
}
