import { describeHighBelowLow } from '../../market/layer-bars.js';
import type { Run } from '../../runtime/run.js';
import type { LoadCounts, LoadedFiles, LoadedRows } from '../../runtime/summaries.js';
import { counted, withCommas } from '../../runtime/text.js';
import { countRows, type TableReading } from '../../sources/files/read/readings.js';
import {
  failIfTooManyRejected,
  type RejectedLimit,
  reportReading,
} from '../../sources/files/read/report-reading.js';
import type { Spool } from '../../sources/files/read/spool.js';
import type { LedgerEntry } from '../../store/history/ledger.js';
import { describeConflicts, placeConflict } from '../counts/conflicts.js';
import { countFates, noFiles, rowCountsOf } from '../counts/row-counts.js';
import { totalsOf } from './bookkeeping.js';
import { continuationOf } from './continuation.js';
import type { Candidate } from './decision.js';
import type { TableOutcome } from './outcomes.js';
import type { LoadedFile } from './triage.js';

export function describeFiles({ loaded, skipped, failed }: LoadedFiles, dryRun: boolean | undefined): string {
  const parts = [`${withCommas(loaded)} ${dryRun ? 'read' : 'loaded'}`];
  if (skipped > 0) parts.push(`${withCommas(skipped)} skipped as unchanged (--force reads them again)`);
  if (failed > 0) parts.push(`${withCommas(failed)} failed`);
  return `Files: ${parts.join(', ')}.`;
}

/** Counts what a load of files does, and tells the user. */
export class LoadReport {
  readonly files = noFiles();
  readonly rows: LoadedRows;
  private total = { files: 0, bytes: 0 };
  private done = { rows: 0, bytes: 0 };

  constructor(
    private readonly run: Run<LoadCounts>,
    private readonly limit: RejectedLimit,
  ) {
    run.summary.files = this.files;
    this.rows = rowCountsOf(run);
  }

  start(files: number, bytesToLoad: number): void {
    this.total = { files, bytes: bytesToLoad };
    this.advance(0, 0);
  }

  advance(rows: number, bytes: number): void {
    this.done = { rows: this.done.rows + rows, bytes: this.done.bytes + bytes };
    const { loaded, skipped, failed } = this.files;
    const text = `${withCommas(loaded + skipped + failed)} of ${counted(this.total.files, 'file')}, ${counted(this.done.rows, 'row')}`;
    this.run.progress({ text, rows: this.done.rows, share: this.done.bytes / this.total.bytes });
  }

  /** A file with too many bad rows goes on failing, so that running again does not hide it. */
  skipped({ file }: Candidate, covering: LedgerEntry | undefined): void {
    const rows = covering && {
      read: covering.rows_read,
      rejected: covering.rows_rejected,
      fillers: continuationOf(covering)?.fillers,
    };
    this.files[rows && failIfTooManyRejected(this.run, file.name, rows, this.limit) ? 'failed' : 'skipped']++;
  }

  loaded(
    { candidate, reading }: LoadedFile,
    outcomeOf: (table: TableReading) => TableOutcome | undefined,
    spool: Spool,
  ): void {
    reportReading(this.run, reading, spool);
    for (const table of reading.tables) {
      countFates(this.rows, { rejected: countRows(table.rejected) });
      const outcome = outcomeOf(table);
      if (outcome) this.warnAbout(table.name, outcome);
    }
    const hasTooManyRejected = failIfTooManyRejected(
      this.run,
      reading.file.name,
      totalsOf(candidate, reading),
      this.limit,
    );
    if (hasTooManyRejected || reading.errors.length > 0) this.files.failed++;
    else if (reading.tables.length > 0) this.files.loaded++;
  }

  /** Called as each transaction commits, so that an interrupted run reports what it stored. */
  committed(outcomes: Iterable<TableOutcome>): void {
    for (const outcome of outcomes) countFates(this.rows, outcome);
  }

  private warnAbout(
    source: string,
    { conflicting, firstConflict, revised, highBelowLow }: TableOutcome,
  ): void {
    if (firstConflict)
      this.run.warn({ source, message: describeConflicts(conflicting, placeConflict(firstConflict)) });
    if (revised.count > 0) {
      this.run.warn({
        source,
        line: revised.line,
        message: `Found ${counted(revised.count, 'row')} repeating an earlier row's time with other values. The last one in the file wins.`,
      });
    }
    if (highBelowLow.count > 0) {
      this.run.warn({
        source,
        line: highBelowLow.line,
        message: describeHighBelowLow(highBelowLow.count),
      });
    }
  }
}
