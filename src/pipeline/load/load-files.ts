import { sumOf } from '../../runtime/lists.js';
import type { WorkerPool } from '../../runtime/workers/pool.js';
import type { SourceFile } from '../../sources/files/source-file.js';
import type { Database } from '../../store/postgres/connection.js';
import { FileLoader, type LoaderOptions } from './file-loader.js';
import type { LoadReport } from './load-report.js';
import { Triage } from './triage.js';

/** A worker parses one file while Postgres stores what it sent of another. */
export const TASKS_PER_WORKER = 2;

/** A failure closes the pool. */
export async function loadListedFiles(
  files: SourceFile[],
  { database, pool, report }: { database: Database; pool: WorkerPool; report: LoadReport },
  options: LoaderOptions,
): Promise<void> {
  // What a job overwrites depends on earlier jobs that may not be done yet, so it skips nothing.
  const distrustsLedger = options.replace || (options.job && options.onConflict === 'update');
  const triage = new Triage(database, pool, { ...options, distrustsLedger });
  const candidates = await triage.byVersion(files);
  const changed = candidates.filter((candidate) => triage.decide(candidate).action !== 'skip');
  const bytes = sumOf(changed, ({ file }) => file.size);
  report.start(files.length, bytes);
  pool.expect(bytes);
  await new FileLoader(database, pool, triage, report, options).load(candidates);
}
