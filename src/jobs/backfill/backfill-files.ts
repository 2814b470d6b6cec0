import type { Database } from '../../db/connection.js';
import { openDatabase } from '../../db/open-database.js';
import type { ReadingOptions } from '../../formats/layout.js';
import type { ConflictPolicy } from '../../market/bar-merge.js';
import { checkReadingOptions } from '../../reading/check-options.js';
import { DEFAULT_REJECTED_LIMIT, type RejectedLimit } from '../../reading/report-reading.js';
import type { Run } from '../../run/run.js';
import { listSources } from '../../sources/list-sources.js';
import type { SourceFile } from '../../sources/source-file.js';
import { WorkerPool } from '../../workers/pool.js';
import { recordRun } from '../unattended/record-run.js';
import { FileLoader, type LoaderOptions } from './file-loader.js';
import { describeFiles, describeRows, LoadReport } from './load-report.js';
import { Triage } from './triage.js';

export interface BackfillOptions {
  reading?: ReadingOptions;
  workers?: number;
  onConflict?: ConflictPolicy;
  maxRejected?: RejectedLimit;
  force?: boolean;
  dryRun?: boolean;
}

/** A worker parses one file while Postgres stores what it sent of another. */
export const TASKS_PER_WORKER = 2;

/** Loads bar files into Postgres, and sets `files` and `rows` in the run's summary. */
export async function backfillFiles(run: Run, sources: string[], given: BackfillOptions = {}): Promise<void> {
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
  if (!options.dryRun) await recordRun(run, database, 'backfill');
  const pool = new WorkerPool(run, { workers: options.workers, tasksPerWorker: TASKS_PER_WORKER });
  await loadListedFiles(files, { database, pool, report, signal: run.signal }, options);
  await pool.close();

  run.print(describeFiles(report.files, options.dryRun));
  run.print(describeRows(report.rows, options.dryRun));
}

/** A failure closes the pool. */
export async function loadListedFiles(
  files: SourceFile[],
  {
    database,
    pool,
    report,
    signal,
  }: { database: Database; pool: WorkerPool; report: LoadReport; signal: AbortSignal },
  options: LoaderOptions,
): Promise<void> {
  const triage = new Triage(database, pool, options, signal);
  const candidates = await triage.byVersion(files);
  for (const candidate of candidates) if (candidate.sameAs) report.skipped(candidate);
  const changed = candidates.filter(({ sameAs }) => !sameAs);
  const bytes = changed.reduce((sum, { file }) => sum + file.size, 0);
  report.start(files.length, bytes);
  pool.expect(bytes);
  await new FileLoader(database, pool, triage, report, options).load(changed);
}
