import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { LoadCounts } from '../../runtime/summaries.js';
import { WorkerPool } from '../../runtime/workers/pool.js';
import { listSources } from '../../sources/files/find/list-sources.js';
import { missingFile } from '../../sources/files/location.js';
import { checkReadingOptions } from '../../sources/files/options/check-options.js';
import type { FileReading } from '../../sources/files/read/readings.js';
import type { RejectedLimit } from '../../sources/files/read/report-reading.js';
import type { SourceFile } from '../../sources/files/source-file.js';
import type { Database } from '../../store/postgres/connection.js';
import { endEarlierWriters } from '../../store/queue/hold.js';
import { publishSpans } from '../../store/queue/job-queries.js';
import type { JobData, TakenJob } from '../../store/queue/job-queue.js';
import { recordRun } from '../database/record-run.js';
import { loadListedFiles, TASKS_PER_WORKER } from '../load/load-files.js';
import { LoadReport } from '../load/load-report.js';
import { Reach } from '../load/reach.js';
import type { TriageOptions } from '../load/triage.js';
import { awaitTurn } from './await-turn.js';
import type { JobKind } from './job-kind.js';

export interface FileJob extends JobData {
  files: SourceFile[];
  options: TriageOptions & { maxRejected: RejectedLimit };
}

/** Loads queued files, one job at a time, on threads that last until a job is cut short. */
export class FileJobs implements JobKind<FileJob> {
  readonly capacity = 1;
  private threads?: { pool: WorkerPool; owner: Run };

  constructor(
    private readonly worker: Run,
    private readonly database: Database,
    private readonly workers: number | undefined,
  ) {
    worker.defer(() => this.stopThreads());
  }

  async work(run: Run<LoadCounts>, { hold, data }: TakenJob<FileJob>): Promise<void> {
    const { signal } = run;
    const database = this.database.until(signal);
    const report = new LoadReport(run, data.options.maxRejected);
    await checkReadingOptions(data.options.reading, 'bars', []);
    await endEarlierWriters(database, hold);
    const files = await Promise.all(data.files.map((file) => asSeenHere(run, file)));
    const inTurn = async (readings: FileReading[]): Promise<void> => {
      const spans = Object.fromEntries(new Reach(readings).spans);
      await publishSpans(database, hold, spans);
      await awaitTurn(database, hold, spans, signal);
    };
    const { pool, owner } = (this.threads ??= this.startThreads());
    const stop = (): void => owner.abort();
    signal.addEventListener('abort', stop);
    try {
      // A job from a release without history has no run.
      const runId = data.run ?? (await recordRun(run, database, 'backfill'));
      const options = { ...data.options, run: runId, job: { hold, awaitTurn: inTurn } };
      await loadListedFiles(files, { database, pool, report }, options);
      signal.throwIfAborted();
    } catch (error) {
      await this.stopThreads();
      throw error;
    } finally {
      signal.removeEventListener('abort', stop);
    }
  }

  private startThreads(): { pool: WorkerPool; owner: Run } {
    const owner = this.worker.inner();
    return {
      owner,
      pool: new WorkerPool(owner, { workers: this.workers, tasksPerWorker: TASKS_PER_WORKER }),
    };
  }

  private async stopThreads(): Promise<void> {
    await this.threads?.owner.end();
    this.threads = undefined;
  }
}

/** A file's inode and times differ from host to host, and it may have changed since it was queued. */
async function asSeenHere(run: Run<LoadCounts>, file: SourceFile): Promise<SourceFile> {
  if (file.location.kind !== 'path') return file;
  const { path } = file.location;
  let cause = 'not a file';
  try {
    if (statSync(path).isFile())
      return { ...(await listSources(run, [path]))[0], mayBeStray: file.mayBeStray };
  } catch (error) {
    cause = codeOf(error) ?? 'gone';
  }
  return missingFile(
    path,
    `The worker on ${hostname()} cannot find this file (${cause}). Every worker must see it at this path: mount it there, or use a URL, and queue it again.`,
  );
}
