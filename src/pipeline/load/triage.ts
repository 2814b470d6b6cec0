import { createHash } from 'node:crypto';
import type { ConflictPolicy } from '../../market/bar-merge.js';
import { inBatches } from '../../runtime/lists.js';
import type { WorkerPool } from '../../runtime/workers/pool.js';
import type { Content } from '../../sources/files/content-hash.js';
import { pathHints } from '../../sources/files/detect/file-name.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import type { Fetched, SourceFile } from '../../sources/files/source-file.js';
import { findLedgerEntries, type LedgerEntry } from '../../store/ledger.js';
import type { Database } from '../../store/postgres/connection.js';
import type hashFiles from './hash-files.task.js';

const BYTES_PER_TASK = 8 << 20;

/** A file, and what the ledger says about it. */
export interface Candidate {
  file: SourceFile;
  optionsHash: string;
  /** Its last load with these options, and with any. */
  previous?: LedgerEntry;
  latest?: LedgerEntry;
  content?: Content;
  /** The load that makes this one needless. */
  sameAs?: LedgerEntry;
  /** It starts with all that `previous` loaded. */
  hasGrown?: boolean;
}

export interface TriageOptions {
  reading: ReadingOptions;
  onConflict: ConflictPolicy;
  force?: boolean;
}

/** Tells unchanged, grown and new files apart. */
export class Triage {
  constructor(
    private readonly database: Database,
    private readonly pool: WorkerPool,
    private readonly options: TriageOptions,
  ) {}

  /** Needs no file's content: a version that the ledger knows is enough to skip it. */
  async byVersion(files: SourceFile[]): Promise<Candidate[]> {
    const entries = await findLedgerEntries(
      this.database,
      'source',
      files.map(({ id }) => id),
    );
    const byKey = new Map(entries.map((entry) => [entry.options_hash + entry.source, entry]));
    const latestOf = new Map(entries.toReversed().map((entry) => [entry.source, entry]));
    return files.map((file) => {
      const optionsHash = this.optionsHashOf(file);
      const previous = byKey.get(optionsHash + file.id);
      const isSame = file.version !== undefined && previous?.version === file.version && !this.options.force;
      return {
        file: { ...file, earlierSize: previous?.size },
        optionsHash,
        previous,
        latest: latestOf.get(file.id),
        sameAs: isSame ? previous : undefined,
      };
    });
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
  async byFetched(candidates: Candidate[], fetched: (Fetched | undefined)[]): Promise<void> {
    for (const [index, { file }] of candidates.entries()) file.version = fetched[index]?.version;
    await this.compare(candidates, fetched);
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
    const entries = await findLedgerEntries(
      this.database,
      'content_hash',
      contents.flatMap((content) => content?.hash ?? []),
    );
    const byKey = new Map(entries.map((entry) => [entry.options_hash + entry.content_hash, entry]));

    candidates.forEach((candidate, index) => {
      const { previous, optionsHash } = candidate;
      const content = (candidate.content = contents[index]);
      if (!content) return;
      candidate.hasGrown =
        previous !== undefined &&
        previous.size < content.size &&
        previous.content_hash === content.earlierPartHash;
      // A file that has changed back must be read, whatever other copy of it was loaded once.
      const twin = previous ?? byKey.get(optionsHash + content.hash);
      if (twin && twin.content_hash === content.hash && !this.options.force) candidate.sameAs = twin;
    });
  }

  /** The policy counts, so that --on-conflict update can follow a load that reported conflicts. */
  private optionsHashOf(file: SourceFile): string {
    const { reading, onConflict } = this.options;
    const given = Object.entries(reading)
      .filter(([, value]) => value !== undefined)
      .sort();
    return createHash('sha256')
      .update(JSON.stringify([given, onConflict, pathHints(file.id, reading)]))
      .digest('hex')
      .slice(0, 32);
  }
}
