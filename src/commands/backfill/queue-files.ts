import { openDatabase } from '../../pipeline/database/open-database.js';
import { recordRun } from '../../pipeline/database/record-run.js';
import type { FileJob } from '../../pipeline/queue/file-jobs.js';
import { submit, type SubmitOptions } from '../../pipeline/queue/submit.js';
import { UsageError } from '../../runtime/errors.js';
import { inBatches, sumOf } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import type { BackfillSummary, Counted } from '../../runtime/summaries.js';
import { listSources } from '../../sources/files/find/list-sources.js';
import { checkReadingOptions } from '../../sources/files/options/check-options.js';
import { DEFAULT_REJECTED_LIMIT } from '../../sources/files/read/report-reading.js';
import { publicUrl } from '../../sources/files/remote/public-url.js';
import type { SourceFile } from '../../sources/files/source-file.js';
import type { BackfillOptions } from './backfill-files.js';

/** Enough jobs to keep several workers busy to the end, each worth its few statements and little to lose. */
const JOBS_WANTED = 64;
const JOB_BYTES = { least: 256 << 10, most: 64 << 20 };
/** Keeps the number of files in a job within bounds too. */
const FILE_OVERHEAD_BYTES = 32 << 10;

/** Queues files for the workers, in path order. Consecutive small files share a job. */
export async function queueFiles(
  run: Run<Counted<BackfillSummary>>,
  sources: string[],
  given: BackfillOptions & SubmitOptions,
): Promise<void> {
  const { reading = {}, onConflict = 'keep', maxRejected = DEFAULT_REJECTED_LIMIT, force } = given;
  if (sources.includes('-')) throw notAFile('Standard input');
  const files = await listSources(run, sources);
  files.forEach(checkQueueable);
  await checkReadingOptions(
    reading,
    'bars',
    files.map(({ id }) => id),
  );
  const database = await openDatabase(run);
  await recordRun(run, database, 'backfill');

  const weightOf = ({ size }: SourceFile): number => size + FILE_OVERHEAD_BYTES;
  const share = sumOf(files, (file) => weightOf(file)) / JOBS_WANTED;
  const jobs = inBatches(files, weightOf, Math.min(Math.max(share, JOB_BYTES.least), JOB_BYTES.most)).map(
    (files): FileJob => ({
      source: files[0].id,
      count: files.length,
      files,
      options: { reading, onConflict, maxRejected, force },
    }),
  );
  await submit(run, database, undefined, jobs, given);
}

function checkQueueable({ name, location }: SourceFile): void {
  if (location.kind === 'temporary') throw notAFile(name);
  if (location.kind !== 'remote' || location.service !== 'web') return;
  const url = new URL(location.url);
  if (!url.password && publicUrl(url) === url.origin + url.pathname + url.search) return;
  throw new UsageError(
    `The link to ${name} seems to hold a password, token or signature, and a job would store it. Load it without --queue, or queue a copy that the workers can reach.`,
  );
}

function notAFile(name: string): UsageError {
  return new UsageError(
    `${name} cannot be queued, as no other process can read it. Save it to a file that the workers can see.`,
  );
}
