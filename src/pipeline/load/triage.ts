import { createHash } from 'node:crypto';
import { distinct, groupBy, inBatches } from '../../runtime/lists.js';
import type { WorkerPool } from '../../runtime/workers/pool.js';
import { pathHints } from '../../sources/files/detect/file-name.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { optionsFor } from '../../sources/files/options/options-beside.js';
import { readFiles } from '../../sources/files/read/read-files.js';
import type { FileReading, ReadingContext, ResumePoint } from '../../sources/files/read/readings.js';
import type { SourceFile } from '../../sources/files/source-file.js';
import { withBars } from '../../store/bars/bar-store.js';
import { findDisturbers, findLedgerEntries } from '../../store/history/ledger.js';
import type { Database } from '../../store/postgres/connection.js';
import { continuationOf } from './continuation.js';
import {
  type Candidate,
  coveringLoad,
  decide,
  type Decision,
  type Policy,
  type Reached,
} from './decision.js';
import type hashFiles from './hash-files.task.js';

const BYTES_PER_TASK = 8 << 20;
const POLICIES = ['keep', 'update'] as const;

export interface TriageOptions extends Policy {
  reading: ReadingOptions;
}

export interface LoadedFile {
  readonly candidate: Candidate;
  readonly reading: FileReading;
  /** Its id in the history. A dry run has none. */
  readonly author?: number;
  /** The ids of its path's earlier loads, and of those among them that had the same reading options. */
  readonly earlierAuthors?: number[];
  readonly kin?: number[];
}

/** Gathers the facts that `decide` goes by. Each step gives the candidates anew, in the same order. */
export class Triage {
  /** The last change that had overwritten or removed bars when the triage began. */
  seen = 0;
  /** By the id of its last load, the place of each file that is known to be unchanged. */
  private readonly unchanged = new Map<number | null, number>();
  /** The options and contents met in this run. */
  private readonly met = new Set<string>();

  constructor(
    private readonly database: Database,
    private readonly pool: WorkerPool,
    private readonly options: TriageOptions,
  ) {}

  decide(candidate: Candidate, reached?: Reached): Decision {
    return decide(candidate, this.options, reached);
  }

  /** Needs no file's content: a version that the ledger knows is enough to skip it. */
  async byVersion(files: SourceFile[]): Promise<Candidate[]> {
    this.seen = await withBars(this.database, ({ bars }) => bars.lastDisturbance());
    const entries = groupBy(
      await findLedgerEntries(
        this.database,
        'source',
        files.map(({ id }) => id),
      ),
      ({ source }) => source,
    );
    return this.withDisturbers(
      files.map((file, place): Candidate => {
        const [own, optionsHashes] = [entries.get(file.id) ?? [], this.optionsHashesOf(file)];
        const readAlike = own.find(({ options_hash }) => optionsHashes.includes(options_hash));
        return {
          file: { ...file, earlierSize: (readAlike ?? own[0])?.size },
          place,
          optionsHashes,
          previous: own.find(({ options_hash }) => options_hash === optionsHashes[0]),
          readAlike,
          latest: own[0],
        };
      }),
    );
  }

  /** Hashes the local files that their version does not let be skipped. */
  async byContent(candidates: Candidate[]): Promise<Candidate[]> {
    const local = candidates.filter((each) => !isRemote(each) && this.decide(each).action !== 'skip');
    const tasks = inBatches(
      local.map(({ file }) => file),
      ({ size }) => size,
      BYTES_PER_TASK,
    ).map((batch) => this.pool.run<typeof hashFiles>('hash-files', batch));
    const contents = (await Promise.all(tasks)).flat();
    return replacing(
      candidates,
      await this.byLedger(local.map((each, index) => ({ ...each, content: contents[index] }))),
    );
  }

  /** The same for remote files, which are hashed as they are read so that they are fetched only once. */
  async byFetched(files: LoadedFile[]): Promise<LoadedFile[]> {
    const remote = files.flatMap(({ candidate, reading }) => {
      // Known content is no reason to skip a file that failed.
      const content = reading.errors.length === 0 ? reading.fetched : undefined;
      return isRemote(candidate)
        ? { ...candidate, file: { ...candidate.file, version: content?.version }, content }
        : [];
    });
    const all = replacing(
      files.map(({ candidate }) => candidate),
      await this.byLedger(remote),
    );
    return files.map((file, index) => ({ ...file, candidate: all[index] }));
  }

  /** Looks up the loads of hashed files' contents. Another process may add one at any time. */
  async byLedger(candidates: Candidate[]): Promise<Candidate[]> {
    if (candidates.length === 0) return [];
    const found = await findLedgerEntries(
      this.database,
      'content_hash',
      candidates.flatMap(({ content }) => content?.hash ?? []),
    );
    const byContent = groupBy(found, ({ content_hash }) => content_hash);
    return this.withDisturbers(
      candidates.map((each) => ({ ...each, copies: each.content && byContent.get(each.content.hash) })),
    );
  }

  /** Notes the content of a file that the ledger does not let be skipped. Call it once for each, in path order. */
  byEarlierFiles(candidate: Candidate): Candidate {
    if (!candidate.content || this.decide(candidate).action === 'skip') return candidate;
    const key = candidate.optionsHashes[0] + candidate.content.hash;
    const isMet = this.met.has(key);
    this.met.add(key);
    return { ...candidate, isMet };
  }

  /** No load is relied on whose bars have since been removed or, where this one would overwrite, changed. */
  private async withDisturbers(candidates: Candidate[]): Promise<Candidate[]> {
    const loads = candidates.map((candidate) => coveringLoad(candidate, this.options));
    loads.forEach(({ action, entry }, index) => {
      const { previous, place } = candidates[index];
      if (action === 'skip' && entry === previous) this.unchanged.set(previous!.source_id, place);
    });
    const entries = loads.flatMap(({ entry }) => entry ?? []);
    if (entries.length === 0) return candidates;
    const found = await this.database.transaction((client) =>
      findDisturbers(client, entries, this.options.onConflict === 'update'),
    );
    return candidates.map((candidate, index) => {
      const authors = [...(found.get(loads[index].entry!) ?? [])];
      return { ...candidate, disturbers: authors.map((author) => this.unchanged.get(author) ?? -1) };
    });
  }

  /** This policy's comes first. The policy counts, so that --on-conflict update can follow a load that reported conflicts. */
  private optionsHashesOf(file: SourceFile): string[] {
    const { onConflict } = this.options;
    const reading = optionsFor(file, this.options.reading);
    const given = Object.entries(reading)
      .filter(([, value]) => value !== undefined)
      .sort();
    const hints = pathHints(file.id, reading);
    return distinct([onConflict, ...POLICIES]).map((policy) =>
      createHash('sha256')
        .update(JSON.stringify([given, policy, hints]))
        .digest('hex')
        .slice(0, 32),
    );
  }
}

export function isRemote({ file }: Candidate): boolean {
  return file.location.kind === 'remote';
}

/** The candidates, each in its newer state if it has one. */
export function replacing(candidates: Candidate[], newer: Candidate[]): Candidate[] {
  const byPlace = new Map(newer.map((candidate) => [candidate.place, candidate]));
  return candidates.map((candidate) => byPlace.get(candidate.place) ?? candidate);
}

/** Parses the files, or the new parts of those that `decisionFor` resumes. */
export async function readCandidates(
  pool: WorkerPool,
  candidates: Candidate[],
  context: ReadingContext,
  decisionFor?: (candidate: Candidate) => Decision,
): Promise<LoadedFile[]> {
  const resumeAt = new Map<SourceFile, ResumePoint>();
  for (const candidate of candidates) {
    const decision = decisionFor?.(candidate);
    if (decision?.action !== 'resume') continue;
    const point = continuationOf(decision.entry)?.resume;
    // Older releases did not note the latest time in the point itself.
    if (point) resumeAt.set(candidate.file, { latest: decision.entry.last_ts?.getTime(), ...point });
  }
  const readings = await readFiles(
    pool,
    candidates.map(({ file }) => file),
    context,
    { resumeAt },
  );
  return candidates.map((candidate, index) => ({ candidate, reading: readings[index] }));
}
