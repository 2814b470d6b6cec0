import type { Run } from '../../../runtime/run.js';
import type { ReadFiles } from '../../../runtime/summaries.js';
import { counted, withCommas } from '../../../runtime/text.js';
import { readRejected } from './block-writer.js';
import { countRows, type FileReading, rowsOfFile, type RowTotals, type TableReading } from './readings.js';
import type { Spool } from './spool.js';

/** --max-rejected: a share of a file's rows, or a number of them. */
export type RejectedLimit = { percent: number } | { rows: number };
export const DEFAULT_REJECTED_LIMIT: RejectedLimit = { percent: 5 };

/** Tells the user what could not be read, and what deserves a look. */
export function reportReading(run: Run, { tables, errors, strays }: FileReading, spool: Spool): void {
  for (const error of errors) run.fail(error);
  for (const source of strays)
    run.warnOnce({ source, message: 'Passed over: this is not market data in a form that barhaul knows.' });
  for (const table of tables) {
    for (const warning of table.warnings) run.warnOnce({ source: table.name, ...warning });
    reportRejected(run, table, spool);
  }
}

/** For a command that reads all its files at once. Sets `files` in the summary, and returns the rejected rows' count. */
export function reportReadings(
  run: Run<{ files?: ReadFiles }>,
  readings: FileReading[],
  spool: Spool,
  limit: RejectedLimit = DEFAULT_REJECTED_LIMIT,
): number {
  const files = { read: 0, failed: 0 };
  let allRejected = 0;
  for (const reading of readings) {
    reportReading(run, reading, spool);
    const counts = rowsOfFile(reading);
    allRejected += counts.rejected;
    if (failIfTooManyRejected(run, reading.file.name, counts, limit) || reading.errors.length > 0)
      files.failed++;
    else if (reading.tables.length > 0) files.read++;
  }
  run.summary.files = files;
  return allRejected;
}

/** Fails the source if it has too many rejected rows, and says whether it did. */
export function failIfTooManyRejected(
  run: Run,
  source: string,
  { read, rejected, fillers = 0 }: RowTotals,
  limit: RejectedLimit,
): boolean {
  if (!isOverLimit({ read, rejected, fillers }, limit)) return false;
  const allowed = 'percent' in limit ? `${limit.percent}%` : limit.rows;
  run.fail({
    source,
    message: `Rejected ${withCommas(rejected - fillers)} of ${counted(read, 'row')}, more than --max-rejected ${allowed} allows. The other rows are kept. Mend the file, or raise the limit.`,
  });
  return true;
}

export function isOverLimit({ read, rejected, fillers = 0 }: RowTotals, limit: RejectedLimit): boolean {
  const faulty = rejected - fillers;
  return 'percent' in limit ? faulty * 100 > read * limit.percent : faulty > limit.rows;
}

function reportRejected(run: Run, { name, rejected }: TableReading, spool: Spool): void {
  if (rejected.length === 0) return;
  const [{ line, reason }] = readRejected(spool, rejected[0]);
  const others = countRows(rejected) - 1;
  run.warn({
    source: name,
    line,
    message: `Rejected this row: ${reason}.${others > 0 ? ` Rejected ${counted(others, 'more row')} too.` : ''}`,
  });
}
