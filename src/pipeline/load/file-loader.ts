import { closeSync } from 'node:fs';
import pLimit from 'p-limit';
import { inBatches } from '../../runtime/lists.js';
import type { WorkerPool } from '../../runtime/workers/pool.js';
import { readFiles } from '../../sources/files/read/read-files.js';
import type { FileReading } from '../../sources/files/read/readings.js';
import { openSpool, rewind, type Spool } from '../../sources/files/read/spool.js';
import type { Database } from '../../store/postgres/connection.js';
import type { Hold } from '../../store/queue/hold.js';
import { continuationOf } from './continuation.js';
import { LoadGroup, type Writing } from './load-group.js';
import type { LoadReport } from './load-report.js';
import type { Candidate, Triage, TriageOptions } from './triage.js';

/** Small files share a transaction up to this size, since each commit waits for the disk. */
const BYTES_PER_GROUP = 16 << 20;
/** Keeps the number of files in a group within bounds too. */
const FILE_OVERHEAD_BYTES = 4096;
/** What a byte that need only be hashed counts for. */
const HASHED_SHARE = 1 / 16;

export interface LoaderOptions extends TriageOptions {
  dryRun?: boolean;
  /** For a queued job: all its files are parsed, and none is stored until `awaitTurn` has returned. */
  job?: { hold: Hold; awaitTurn: (readings: FileReading[]) => Promise<void> };
}

/** Loads files group by group, in path order: while one group is stored, the next is parsed. */
export class FileLoader {
  private readonly writing: Writing;
  private readonly underWay = new Map<LoadGroup, Promise<void>>();
  /** Writing over a used spool is quicker than growing a new one. */
  private readonly idleSpools: Spool[] = [];
  /** Contents met in this run, which the ledger may not show yet. */
  private readonly seen = new Set<string>();

  constructor(
    database: Database,
    private readonly pool: WorkerPool,
    private readonly triage: Triage,
    private readonly report: LoadReport,
    private readonly options: LoaderOptions,
  ) {
    const { onConflict, dryRun, job } = options;
    this.writing = {
      url: database.url,
      pool,
      connections: pLimit(pool.size),
      report,
      onConflict,
      dryRun,
      hold: job?.hold,
    };
  }

  async load(candidates: Candidate[]): Promise<void> {
    // A dry run stores nothing for a later file to meet, so all its files must be merged as one group.
    const limit = this.options.dryRun || this.options.job ? Number.MAX_VALUE : BYTES_PER_GROUP;
    const spools = new Set<Spool>();
    try {
      const groups = inBatches(candidates, likelyCost, limit);
      const hashed: Promise<void>[] = [];
      for (const [index, members] of groups.entries()) {
        // Hashing runs a little ahead, since for grown or copied files it is nearly all the work.
        for (const next of groups.slice(hashed.length, index + this.pool.size))
          hashed.push(awaitedLater(this.triage.byContent(next)));
        await hashed[index];
        const spool = this.idleSpools.pop() ?? openSpool();
        spools.add(spool);
        this.startStoring(await this.parse(members, spool), spool);
        // Back-pressure: no more is parsed than the connections will want next.
        while (
          this.underWay.size > this.pool.size ||
          this.writing.connections.pendingCount > this.pool.size
        ) {
          await Promise.race(this.underWay.values());
        }
      }
      await Promise.all(this.underWay.values());
    } catch (error) {
      // Ends the tasks that still use a spool. Their transactions roll back.
      await this.pool.close();
      throw error;
    } finally {
      this.idleSpools.length = 0;
      for (const { fd } of spools) closeSync(fd);
    }
  }

  private async parse(members: Candidate[], spool: Spool): Promise<LoadGroup> {
    const toRead = members.filter((candidate) => isRemote(candidate) || this.isNeeded(candidate));
    const resumeAt = new Map(
      toRead.flatMap(({ file, hasGrown, previous }) => {
        const resume = hasGrown && !this.options.force ? continuationOf(previous)?.resume : undefined;
        return resume ? [[file, resume] as const] : [];
      }),
    );
    const context = { kind: 'bars' as const, options: this.options.reading, spool };
    const readings = await readFiles(
      this.pool,
      toRead.map(({ file }) => file),
      context,
      { resumeAt },
    );
    const files = toRead.map((candidate, index) => ({ candidate, reading: readings[index] }));
    if (this.options.job) {
      await this.options.job.awaitTurn(readings);
      const local = toRead.filter((candidate) => !isRemote(candidate));
      await this.triage.again(local);
      for (const candidate of local) if (candidate.sameAs) this.report.skipped(candidate);
    }
    const remote = files.filter(({ candidate }) => isRemote(candidate));
    await this.triage.byFetched(
      remote.map(({ candidate }) => candidate),
      // Known content is no reason to skip a file that failed.
      remote.map(({ reading }) => (reading.errors.length === 0 ? reading.fetched : undefined)),
    );
    return new LoadGroup(
      files.filter(({ candidate }) => (isRemote(candidate) ? this.isNeeded(candidate) : !candidate.sameAs)),
      members.filter(({ sameAs }) => sameAs),
      spool,
    );
  }

  /** False, and counted as skipped, if the file's content has been loaded before or is being loaded now. */
  private isNeeded(candidate: Candidate): boolean {
    const { optionsHash, content, previous, sameAs } = candidate;
    const key = optionsHash + content?.hash;
    const isRepeat = this.seen.has(key) && content && !previous && !this.options.force;
    this.seen.add(key);
    if (sameAs || isRepeat) this.report.skipped(candidate);
    return !sameAs && !isRepeat;
  }

  private startStoring(group: LoadGroup, spool: Spool): void {
    const earlier = [...this.underWay].flatMap(([other, done]) => (group.overlaps(other) ? [done] : []));
    const done = Promise.all(earlier).then(async () => {
      await group.store(this.writing);
      this.idleSpools.push(rewind(spool));
      this.underWay.delete(group);
    });
    // A failed group stays in the map, where `load` meets its error.
    this.underWay.set(group, awaitedLater(done));
  }
}

/** A local file that is longer than at its last load has most likely only grown. */
function likelyCost(candidate: Candidate): number {
  const { size, earlierSize = 0 } = candidate.file;
  const hashed = earlierSize < size && !isRemote(candidate) ? earlierSize : 0;
  return size - hashed * (1 - HASHED_SHARE) + FILE_OVERHEAD_BYTES;
}

function isRemote({ file }: Candidate): boolean {
  return file.location.kind === 'remote';
}

/** Keeps a failure from counting as unhandled before its turn comes. */
function awaitedLater<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}
