import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import { describeRows } from '../../pipeline/counts/row-counts.js';
import { openDatabase } from '../../pipeline/database/open-database.js';
import { recordRun } from '../../pipeline/database/record-run.js';
import { loadListedFiles, TASKS_PER_WORKER } from '../../pipeline/load/load-files.js';
import { describeFiles, LoadReport } from '../../pipeline/load/load-report.js';
import type { Run } from '../../runtime/run.js';
import type { LoadCounts } from '../../runtime/summaries.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import { listSources } from '../../sources/files/find/list-sources.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { checkReadingOptions } from '../../sources/files/options/check-options.js';
import { DEFAULT_REJECTED_LIMIT, type RejectedLimit } from '../../sources/files/read/report-reading.js';
import { suggestCompact } from './suggest-compact.js';

export interface BackfillOptions {
  reading?: ReadingOptions;
  workers?: number;
  onConflict?: ConflictPolicy;
  maxRejected?: RejectedLimit;
  force?: boolean;
  /** Whether a file may be stored beside an earlier load of it at other times. By default, with `force`. */
  allowsTwice?: boolean;
  dryRun?: boolean;
  replace?: boolean;
}

/** Loads bar files into Postgres, and sets `files` and `rows` in the run's summary. */
export async function backfillFiles(
  run: Run<LoadCounts>,
  sources: string[],
  given: BackfillOptions = {},
): Promise<void> {
  const options = { ...given, reading: given.reading ?? {}, onConflict: given.onConflict ?? 'keep' };
  const report = new LoadReport(run, options.maxRejected ?? DEFAULT_REJECTED_LIMIT);
  run.summary.dryRun = options.dryRun ?? false;
  const files = await listSources(run, sources);
  await checkReadingOptions(
    options.reading,
    'bars',
    files.map(({ id }) => id),
  );
  const database = await openDatabase(run, { dryRun: options.dryRun });
  const id = options.dryRun ? undefined : await recordRun(run, database, 'backfill');
  const pool = new WorkerPool(run, { workers: options.workers, tasksPerWorker: TASKS_PER_WORKER });
  if (options.replace)
    await (
      await import('../../pipeline/load/replace.js')
    ).undoEarlierLoads(run, files, { database, pool }, { ...options, run: id });
  await loadListedFiles(files, { database, pool, report }, { ...options, run: id });
  await pool.close();

  run.print(describeFiles(report.files, options.dryRun));
  run.print(describeRows(report.rows, options.dryRun));
  if (id !== undefined) await suggestCompact(run, database, id, report.rows.inserted);
}
