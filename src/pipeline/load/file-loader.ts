import { closeSync } from 'node:fs';
import pLimit from 'p-limit';
import { inBatches } from '../../runtime/lists.js';
import type { WorkerPool } from '../../runtime/workers/pool.js';
import { optionsFor } from '../../sources/files/options/options-beside.js';
import type { FileReading } from '../../sources/files/read/readings.js';
import type { RejectedLimit } from '../../sources/files/read/report-reading.js';
import { openSpool, rewind, type Spool } from '../../sources/files/read/spool.js';
import { addAuthors, dropIdleAuthors } from '../../store/history/authors.js';
import type { Database } from '../../store/postgres/connection.js';
import type { Hold } from '../../store/queue/hold.js';
import type { Twin } from './bookkeeping.js';
import type { Candidate } from './decision.js';
import { changedOptions, findEarlierLoadsOf, judgeRereading } from './earlier-loads.js';
import { LoadGroup, type Writing } from './load-group.js';
import type { LoadReport } from './load-report.js';
import { Reach } from './reach.js';
import {
  isRemote,
  type LoadedFile,
  readCandidates,
  replacing,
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
  /** Lifts the guards against storing a file's rows twice. Unless it is given, `force` does. */
  allowsTwice?: boolean;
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
  /** What the files read so far may have overwritten. */
  private readonly reach = new Reach();
  private readonly authors: number[] = [];

  constructor(
    private readonly database: Database,
    private readonly pool: WorkerPool,
    private readonly triage: Triage,
    private readonly report: LoadReport,
    private readonly options: LoaderOptions,
  ) {
    const { onConflict, run, job } = options;
    this.writing = {
      database,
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
      const groups = inBatches(candidates, (each) => (this.skips(each) ? 0 : likelyCost(each)), limit);
      const hashed: Promise<Candidate[]>[] = [];
      for (const index of groups.keys()) {
        // Hashing runs a little ahead, since for grown or copied files it is nearly all the work.
        for (const next of groups.slice(hashed.length, index + this.pool.size))
          hashed.push(awaitedLater(this.triage.byContent(next)));
        const members = await hashed[index];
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
      await dropIdleAuthors(this.database, this.options.run!, this.authors);
    } catch (error) {
      // Ends the tasks that still use a spool. Their transactions roll back.
      await this.pool.close();
      throw error;
    } finally {
      this.idleSpools.length = 0;
      for (const { fd } of spools) closeSync(fd);
    }
  }

  private skips(candidate: Candidate): boolean {
    return this.triage.decide(candidate).action === 'skip';
  }

  private async parse(hashed: Candidate[], spool: Spool): Promise<LoadGroup> {
    const { triage } = this;
    const members = hashed.map((candidate) => triage.byEarlierFiles(candidate));
    const read = await this.inTurn(
      await this.read(
        members.filter((each) => !this.skips(each)),
        spool,
        true,
      ),
    );
    const byPlace = new Map(read.map((file) => [file.candidate.place, file]));
    const [files, twins] = [[] as LoadedFile[], [] as Twin[]];
    for (const member of members) {
      const { candidate: known = member, reading } = byPlace.get(member.place) ?? {};
      // A remote file's content is known only now.
      const candidate = isRemote(known) ? triage.byEarlierFiles(known) : known;
      const newPart = reading?.resumedAt && new Reach([reading]).spans;
      const { action, entry } = triage.decide(candidate, { earlier: this.reach.spans, newPart });
      if (action === 'skip') {
        this.report.skipped(candidate, entry);
        // The ledger learns the new version of a file that was only touched or copied.
        if (entry && candidate.content) twins.push({ file: candidate.file, entry });
        continue;
      }
      const isEnough = reading && (action === 'resume' || !reading.resumedAt);
      const [file] = isEnough
        ? [{ candidate, reading }]
        : await this.read([withContent(candidate)], spool, false);
      files.push(file);
      if (this.options.onConflict === 'update') this.reach.add(file.reading);
    }
    return new LoadGroup(await this.trace(files, spool), twins, spool);
  }

  private async read(candidates: Candidate[], spool: Spool, mayResume: boolean): Promise<LoadedFile[]> {
    const { pool, triage } = this;
    const context = { kind: 'bars', options: this.options.reading, spool } as const;
    return triage.byFetched(
      await readCandidates(pool, candidates, context, mayResume ? (each) => triage.decide(each) : undefined),
    );
  }

  /** A queued job waits for earlier ones, which may load the same content meanwhile. */
  private async inTurn(files: LoadedFile[]): Promise<LoadedFile[]> {
    if (!this.options.job) return files;
    await this.options.job.awaitTurn(files.map(({ reading }) => reading));
    const before = files.map(({ candidate }) => candidate);
    const after = replacing(before, await this.triage.byLedger(before.filter((each) => !isRemote(each))));
    return files.map((file, index) => ({ ...file, candidate: after[index] }));
  }

  /** Holds the files against their earlier loads, and gives each its place in the history. */
  private async trace(all: LoadedFile[], spool: Spool): Promise<LoadedFile[]> {
    const { reading, onConflict, run } = this.options;
    const files = all.filter((file) => file.reading.tables.length > 0);
    if (files.length === 0) return all;
    const earlier = await findEarlierLoadsOf(this.database, files, spool, reading, run);
    const authors = files.map(({ candidate: { file, content } }) => ({
      name: file.id,
      options: { ...optionsFor(file, reading), onConflict },
      contentHash: content?.hash,
      headHash: content?.headHash,
    }));
    const ids = run === undefined ? [] : await addAuthors(this.database, run, authors);
    for (const id of ids) this.authors.push(id);
    const traced = new Map(
      files.map((file, index): [LoadedFile, LoadedFile] => {
        const own = earlier[index].filter(({ name }) => name === file.candidate.file.id);
        const alike = own.filter((load) => changedOptions(load, file.candidate.file, reading).length === 0);
        return [
          file,
          {
            candidate: file.candidate,
            reading: judgeRereading(file, earlier[index], this.options),
            author: ids[index],
            earlierAuthors: own.map(({ id }) => id),
            kin: alike.map(({ id }) => id),
          },
        ];
      }),
    );
    return all.map((file) => traced.get(file) ?? file);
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
  const { size, earlierSize = 0 } = candidate.file;
  const hashed = earlierSize < size && !isRemote(candidate) ? earlierSize : 0;
  return size - hashed * (1 - HASHED_SHARE) + FILE_OVERHEAD_BYTES;
}

/** A file that was not hashed, since it has the version of its last load, has that load's content. */
function withContent(candidate: Candidate): Candidate {
  const { content, previous } = candidate;
  return content || !previous
    ? candidate
    : { ...candidate, content: { hash: previous.content_hash, size: previous.size } };
}

/** Keeps a failure from counting as unhandled before its turn comes. */
function awaitedLater<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}
