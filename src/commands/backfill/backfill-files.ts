import type { ConflictPolicy } from '../../market/bar-merge.js';
import { FileLoader, type LoaderOptions } from '../../pipeline/load/file-loader.js';
import { describeFiles, describeRows, LoadReport } from '../../pipeline/load/load-report.js';
import { Triage } from '../../pipeline/load/triage.js';
import type { Run } from '../../runtime/run.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import { listSources } from '../../sources/files/find/list-sources.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { checkReadingOptions } from '../../sources/files/read/check-options.js';
import { DEFAULT_REJECTED_LIMIT, type RejectedLimit } from '../../sources/files/read/report-reading.js';
import type { SourceFile } from '../../sources/files/source-file.js';
import { openDatabase } from '../../store/open-database.js';
import type { Database } from '../../store/postgres/connection.js';
import { recordRun } from '../../store/runs/record-run.js';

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
