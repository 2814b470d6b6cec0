import { closeSync } from 'node:fs';
import pLimit from 'p-limit';
import { inBatches } from '../../runtime/lists.js';
import type { WorkerPool } from '../../runtime/workers/pool.js';
import { optionsFor } from '../../sources/files/options/options-beside.js';
import type { FileReading } from '../../sources/files/read/readings.js';
import type { RejectedLimit } from '../../sources/files/read/report-reading.js';
import { openSpool, rewind, type Spool } from '../../sources/files/read/spool.js';
import type { LedgerEntry } from '../../store/history/ledger.js';
import { addSources, dropIdleSources } from '../../store/history/sources.js';
import type { Database } from '../../store/postgres/connection.js';
import type { Hold } from '../../store/queue/hold.js';
import { continuationOf } from './continuation.js';
import { findEarlierLoadsOf, judgeRereading } from './earlier-loads.js';
import { LoadGroup, type Writing } from './load-group.js';
import type { LoadReport } from './load-report.js';
import { Reach } from './reach.js';
import {
  type Candidate,
  type LoadedFile,
  readCandidates,
  type Triage,
  type TriageOptions,
} from './triage.js';

/** Small files share a transaction up to this size, since each commit waits for the disk. */
const BYTES_PER_GROUP = 16 << 20;
/** Keeps the number of files in a group within bounds too. */
const FILE_OVERHEAD_BYTES = 4096;
/** What a byte that need only be hashed counts for. */
const HASHED_SHARE = 1 / 16;

export interface LoaderOptions extends TriageOptions {
  /** The id of the run; none for a dry run. */
  run?: number;
  /** The files' earlier loads have been undone, or would be. */
  replace?: boolean;
  maxRejected?: RejectedLimit;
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
  /** What the files read so far may have overwritten. */
  private readonly reach = new Reach();
  private readonly sources: number[] = [];

  constructor(
    private readonly database: Database,
    private readonly pool: WorkerPool,
    private readonly triage: Triage,
    private readonly report: LoadReport,
    private readonly options: LoaderOptions,
  ) {
    const { onConflict, run, job } = options;
    this.writing = {
      url: database.url,
      pool,
      connections: pLimit(pool.size),
      report,
      onConflict,
      run,
      seen: triage.seen,
      hold: job?.hold,
    };
  }

  async load(candidates: Candidate[]): Promise<void> {
    // A dry run stores nothing for a later file to meet, so all its files must be merged as one group.
    const limit = this.options.run === undefined || this.options.job ? Number.MAX_VALUE : BYTES_PER_GROUP;
    const spools = new Set<Spool>();
    try {
      const groups = inBatches(candidates, likelyCost, limit);
      const hashed: Promise<void>[] = [];
      for (const [index, members] of groups.entries()) {
        // Hashing runs a little ahead, since for grown or copied files it is nearly all the work.
        for (const next of groups.slice(hashed.length, index + this.pool.size))
          hashed.push(awaitedLater(this.triage.byContent(next.filter(({ sameAs }) => !sameAs))));
        await hashed[index];
        const spool = this.idleSpools.pop() ?? openSpool();
        spools.add(spool);
        this.startStoring(await this.parse(members, spool), spool, index > 0 && index === groups.length - 1);
        // Back-pressure: no more is parsed than the connections will want next.
        while (
          this.underWay.size > this.pool.size ||
          this.writing.connections.pendingCount > this.pool.size
        ) {
          await Promise.race(this.underWay.values());
        }
      }
      await Promise.all(this.underWay.values());
      await dropIdleSources(this.database, this.options.run!, this.sources);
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
    const { job, onConflict } = this.options;
    const read = await this.read(
      members.filter((each) => !each.sameAs && (isRemote(each) || !this.isRepeat(each))),
      spool,
    );
    if (job) {
      await job.awaitTurn(read.map(({ reading }) => reading));
      await this.triage.again(read.map(({ candidate }) => candidate).filter((each) => !isRemote(each)));
    }
    const readings = new Map(read.map(({ candidate, reading }) => [candidate, reading]));
    const files: LoadedFile[] = [];
    for (const candidate of members) {
      let reading = readings.get(candidate);
      const reliedOn = candidate.sameAs ?? (reading?.resumedAt && candidate.resumes);
      if (reliedOn && this.needsWhole(reliedOn, candidate.sameAs ? undefined : reading)) {
        candidate.content ??= { hash: reliedOn.content_hash, size: reliedOn.size };
        candidate.resumes = undefined;
        if (!reading || reading.resumedAt) [{ reading }] = await this.read([candidate], spool);
        candidate.sameAs = undefined;
      }
      if (!reading || candidate.sameAs || (isRemote(candidate) && this.isRepeat(candidate)))
        this.report.skipped(candidate);
      else {
        files.push({ candidate, reading });
        if (onConflict === 'update') this.reach.add(reading);
      }
    }
    await this.trace(files, spool);
    // The ledger learns the new version of a file that was only touched or copied.
    return new LoadGroup(
      files,
      members.filter(({ sameAs, content }) => sameAs && content),
      spool,
    );
  }

  /** Whether a file must be read from its start, although the ledger has all of it, or all but `newPart`. */
  private needsWhole(entry: LedgerEntry, newPart?: FileReading): boolean {
    // The last file wins, so one that follows a file with the same times is read whole, unchanged or not.
    if (this.options.onConflict === 'update') return this.reach.touches(entry);
    // Only its old rows can tell a revision of its own bar from a conflict with another version's.
    return !!newPart && !!continuationOf(entry)?.isRewritten && new Reach([newPart]).touches(entry);
  }

  private async read(candidates: Candidate[], spool: Spool): Promise<LoadedFile[]> {
    const files = await readCandidates(this.pool, candidates, {
      kind: 'bars',
      options: this.options.reading,
      spool,
    });
    await this.triage.byFetched(files.filter(({ candidate }) => isRemote(candidate)));
    return files;
  }

  /** Whether a new file has the content of one that this run has met, so that keeping stored bars leaves it nothing to do. */
  private isRepeat({ optionsHash, content, previous }: Candidate): boolean {
    const key = optionsHash + content?.hash;
    const isMet = this.seen.has(key);
    this.seen.add(key);
    return isMet && !!content && !previous && !this.options.force && this.options.onConflict === 'keep';
  }

  /** Holds the files against their earlier loads, and gives each its place in the history. */
  private async trace(all: LoadedFile[], spool: Spool): Promise<void> {
    const { reading, onConflict, run } = this.options;
    const files = all.filter((file) => file.reading.tables.length > 0);
    if (files.length === 0) return;
    const earlier = await findEarlierLoadsOf(this.database, files, spool, reading, run);
    files.forEach((file, index) => {
      judgeRereading(file, earlier[index], this.options);
      file.candidate.earlierSources = earlier[index].flatMap(({ id, name }) =>
        name === file.candidate.file.id ? id : [],
      );
    });
    if (run === undefined) return;
    const sources = files.map(({ candidate: { file, content } }) => ({
      name: file.id,
      options: { ...optionsFor(file, reading), onConflict },
      contentHash: content?.hash,
      headHash: content?.headHash,
    }));
    (await addSources(this.database, run, sources)).forEach((id, index) =>
      this.sources.push((files[index].candidate.source = id)),
    );
  }

  private startStoring(group: LoadGroup, spool: Spool, isLast: boolean): void {
    const earlier = [...this.underWay].flatMap(([other, done]) => (group.overlaps(other) ? [done] : []));
    const done = Promise.all(earlier).then(async () => {
      await group.store(this.writing, isLast);
      this.idleSpools.push(rewind(spool));
      this.underWay.delete(group);
    });
    // A failed group stays in the map, where `load` meets its error.
    this.underWay.set(group, awaitedLater(done));
  }
}

/** A local file that is longer than at its last load has most likely only grown. */
function likelyCost(candidate: Candidate): number {
  if (candidate.sameAs) return 0;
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
