import { EXIT } from '../../runtime/errors.js';
import { addCounts } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import type { LoadCounts, LoadedFiles, Problem } from '../../runtime/summaries.js';
import { counted } from '../../runtime/text.js';
import type { JobReport } from '../../store/queue/job-queries.js';
import { rowCountsOf } from '../counts/row-counts.js';

/** Adds what the workers reported to the run's counts, warnings, errors and exit code. */
export function addReports(run: Run<LoadCounts>, files: LoadedFiles, reports: JobReport[]): void {
  const told = new Set<string>();
  for (const report of reports) {
    const { source, state, count, output } = report;
    const summary = output?.summary ?? {};
    addCounts(rowCountsOf(run), summary.rows ?? {});
    for (const warning of withRest(source, output?.warnings, output?.warningCount, 'warning'))
      run.warn(warning);
    if (state === 'unfinished') continue;

    const { loaded = 0, skipped = 0, failed = 0 } = summary.files ?? {};
    const wasCutShort = state === 'failed' && (failed === 0 || output?.exitCode !== EXIT.badData);
    files.loaded += loaded;
    files.skipped += skipped;
    files.failed += wasCutShort ? count - loaded - skipped : failed;
    if (state === 'done') continue;
    for (const error of errorsOf(report)) {
      // One refusal by a vendor ends many jobs.
      const key = JSON.stringify([error.source, error.line, error.message]);
      if (!told.has(key)) run.fail(error, output?.exitCode || EXIT.couldNotRun);
      told.add(key);
    }
  }
}

/** Why a job failed. */
export function errorsOf({ source, output }: JobReport): Problem[] {
  if (output?.errors?.length) return withRest(source, output.errors, output.errorCount, 'error');
  const message =
    'Its job ran out of attempts, and the last worker died or lost the database. Look at the workers, and queue it again.';
  return [{ source, message }];
}

/** A job keeps only its first problems. */
function withRest(source: string, kept: Problem[] = [], all = 0, noun: string): Problem[] {
  if (all <= kept.length) return kept;
  const message = `The job that starts with this file has ${counted(all - kept.length, `more ${noun}`)}, which its worker logged.`;
  return [...kept, { source, message }];
}
