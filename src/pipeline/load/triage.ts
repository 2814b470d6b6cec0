import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import { distinct, groupBy, inBatches } from '../../runtime/lists.js';
import type { WorkerPool } from '../../runtime/workers/pool.js';
import type { Content } from '../../sources/files/content-hash.js';
import { pathHints } from '../../sources/files/detect/file-name.js';
import { dateInPath } from '../../sources/files/detect/path-facts.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { optionsFor } from '../../sources/files/options/options-beside.js';
import { readFiles } from '../../sources/files/read/read-files.js';
import type { FileReading, ReadingContext, ResumePoint } from '../../sources/files/read/readings.js';
import type { SourceFile } from '../../sources/files/source-file.js';
import { withBars } from '../../store/bars/bar-store.js';
import { findDisturbers, findLedgerEntries, type LedgerEntry } from '../../store/history/ledger.js';
import type { Database } from '../../store/postgres/connection.js';
import { continuationOf } from './continuation.js';
import type hashFiles from './hash-files.task.js';

const BYTES_PER_TASK = 8 << 20;
const POLICIES = ['keep', 'update'] as const;

/** A file, and what the ledger says about it. */
export interface Candidate {
  file: SourceFile;
  /** Its place among the run's files. */
  place: number;
  optionsHash: string;
  /** Its last load with these options, with these but either policy, and with any. */
  previous?: LedgerEntry;
  readAlike?: LedgerEntry;
  latest?: LedgerEntry;
  content?: Content;
  /** The load that makes this one needless. */
  sameAs?: LedgerEntry;
  /** It starts with all that `readAlike` loaded. */
  hasGrown?: boolean;
  /** The load that it can go on from, so that only its new part is read. */
  resumes?: LedgerEntry;
  /** Loads of its content from before history, which may have read it another way. */
  untraced?: LedgerEntry;
  /** Its id in the history, and those of its path's earlier loads. */
  source?: number;
  earlierSources?: number[];
}

export interface TriageOptions {
  reading: ReadingOptions;
  onConflict: ConflictPolicy;
  force?: boolean;
}

/** Tells unchanged, grown and new files apart. A file counts as unchanged only if loading it would change nothing. */
export class Triage {
  /** The last change that had overwritten or removed bars when the triage began. */
  seen = 0;
  /** By the id of its last load, the place of each file that is known to be unchanged. */
  private readonly unchanged = new Map<number | null, number>();

  constructor(
    private readonly database: Database,
    private readonly pool: WorkerPool,
    private readonly options: TriageOptions,
  ) {}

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
    const candidates = files.map((file, place): Candidate => {
      const [own, hashes] = [entries.get(file.id) ?? [], this.optionsHashesOf(file)];
      const previous = own.find(({ options_hash }) => options_hash === hashes[0]);
      const readAlike = own.find(({ options_hash }) => hashes.includes(options_hash));
      const isSame = file.version !== undefined && previous?.version === file.version && !this.options.force;
      if (isSame) this.unchanged.set(previous.source_id, place);
      return {
        file: { ...file, earlierSize: (readAlike ?? own[0])?.size },
        place,
        optionsHash: hashes[0],
        previous,
        readAlike,
        latest: own[0],
        sameAs: isSame ? previous : undefined,
      };
    });
    await this.dropDisturbed(candidates);
    return candidates;
  }

  /** Hashes the local files, and completes what their candidates say. */
  async byContent(candidates: Candidate[]): Promise<void> {
    const local = candidates.filter(({ file }) => file.location.kind !== 'remote');
    const tasks = inBatches(
      local.map(({ file }) => file),
      ({ size }) => size,
      BYTES_PER_TASK,
    ).map((batch) => this.pool.run<typeof hashFiles>('hash-files', batch));
    await this.compare(local, (await Promise.all(tasks)).flat());
  }

  /** The same for remote files, which are hashed as they are read so that they are fetched only once. */
  async byFetched(files: LoadedFile[]): Promise<void> {
    // Known content is no reason to skip a file that failed.
    const fetched = files.map(({ reading }) => (reading.errors.length === 0 ? reading.fetched : undefined));
    for (const [index, { candidate }] of files.entries()) candidate.file.version = fetched[index]?.version;
    await this.compare(
      files.map(({ candidate }) => candidate),
      fetched,
    );
  }

  /** For hashed files whose content another process may have loaded since. */
  async again(candidates: Candidate[]): Promise<void> {
    await this.compare(
      candidates,
      candidates.map(({ content }) => content),
    );
  }

  private async compare(candidates: Candidate[], contents: (Content | undefined)[]): Promise<void> {
    if (candidates.length === 0) return;
    const found = await findLedgerEntries(
      this.database,
      'content_hash',
      contents.flatMap((content) => content?.hash ?? []),
    );
    const byContent = groupBy(found, ({ content_hash }) => content_hash);
    candidates.forEach((candidate, index) => {
      const { file, previous, readAlike, latest, optionsHash } = candidate;
      const content = (candidate.content = contents[index]);
      if (!content) return;
      const isStartOf = (entry?: LedgerEntry): boolean =>
        !!entry && entry.size < content.size && entry.content_hash === content.earlierPartHash;
      const copies = byContent.get(content.hash) ?? [];
      candidate.hasGrown = isStartOf(readAlike);
      const hashes = this.optionsHashesOf(file);
      const isOtherWay = (entry: LedgerEntry): boolean =>
        entry.run === null &&
        !hashes.includes(entry.options_hash) &&
        basename(entry.source) === basename(file.id);
      if (!readAlike)
        candidate.untraced = [...copies, ...(isStartOf(latest) ? [latest!] : [])].find(isOtherWay);
      if (this.options.force) return;
      if (candidate.hasGrown && readAlike === previous) candidate.resumes = previous;
      // A file that has changed back must be read, whatever other copy of it was loaded once.
      const twin = latest
        ? previous
        : copies.find((copy) => copy.options_hash === optionsHash && isDatedAlike(copy, file));
      if (twin?.content_hash !== content.hash || (readAlike ?? twin).content_hash !== content.hash) return;
      candidate.sameAs = twin;
      if (twin === previous) this.unchanged.set(previous.source_id, candidate.place);
    });
    await this.dropDisturbed(candidates);
  }

  /** No load is relied on whose bars have since been removed or, where this one would overwrite, changed. */
  private async dropDisturbed(candidates: Candidate[]): Promise<void> {
    const entries = candidates.flatMap(({ sameAs, resumes }) => sameAs ?? resumes ?? []);
    if (entries.length === 0) return;
    const disturbers = await this.database.transaction((client) =>
      findDisturbers(client, entries, this.options.onConflict === 'update'),
    );
    for (const candidate of candidates) {
      const { sameAs, resumes, place } = candidate;
      const sources = [...(disturbers.get((sameAs ?? resumes)!) ?? [])];
      // A later file of this run that overwrote some of its bars would only do so again.
      const isHarmless = (source: number): boolean => !!sameAs && (this.unchanged.get(source) ?? -1) > place;
      if (!sources.every(isHarmless)) candidate.sameAs = candidate.resumes = undefined;
    }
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

function isDatedAlike(copy: LedgerEntry, { id }: SourceFile): boolean {
  return !continuationOf(copy)?.isDatedByPath || dateInPath(copy.source) === dateInPath(id);
}

export interface LoadedFile {
  candidate: Candidate;
  reading: FileReading;
}

/** Parses the files, or their new parts. */
export async function readCandidates(
  pool: WorkerPool,
  candidates: Candidate[],
  context: ReadingContext,
): Promise<LoadedFile[]> {
  const resumeAt = new Map<SourceFile, ResumePoint>();
  for (const { file, resumes } of candidates) {
    const point = continuationOf(resumes)?.resume;
    if (point) resumeAt.set(file, point);
  }
  const readings = await readFiles(
    pool,
    candidates.map(({ file }) => file),
    context,
    { resumeAt },
  );
  return candidates.map((candidate, index) => ({ candidate, reading: readings[index] }));
}
