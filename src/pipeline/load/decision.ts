// Whether a file is skipped, resumed or read. It is skipped only if loading it would change nothing.
import { basename } from 'node:path';
import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import type { Content } from '../../sources/files/content-hash.js';
import { dateInPath } from '../../sources/files/detect/path-facts.js';
import type { SourceFile } from '../../sources/files/source-file.js';
import type { LedgerEntry } from '../../store/history/ledger.js';
import { continuationOf } from './continuation.js';
import { type Spans, touches } from './reach.js';

/** A file, and what is known of it. Its content is unknown until its version has failed to settle the matter. */
export interface Candidate {
  readonly file: SourceFile;
  /** Its place among the run's files. */
  readonly place: number;
  /** Of its options with this conflict policy, and then with the other. */
  readonly optionsHashes: readonly string[];
  /** Its last load with these options, with these but either policy, and with any. */
  readonly previous?: LedgerEntry;
  readonly readAlike?: LedgerEntry;
  readonly latest?: LedgerEntry;
  readonly content?: Content;
  /** The loads of that content, under any path. */
  readonly copies?: readonly LedgerEntry[];
  /**
   * For each author that has disturbed the bars of its `coveringLoad`: its place in this run if it is an unchanged
   * file, and else -1.
   */
  readonly disturbers?: readonly number[];
  /** An earlier file of this run has its content and options. The ledger may not show that yet. */
  readonly isMet?: boolean;
}

export interface Policy {
  readonly onConflict: ConflictPolicy;
  /** Unchanged files are read again. */
  readonly force?: boolean;
  /** The ledger cannot say what is stored, though this run's own files can. */
  readonly distrustsLedger?: boolean;
}

/** What has been parsed so far. */
export interface Reached {
  /** What the run's earlier files reach. */
  readonly earlier?: Spans;
  /** What the file's own new part reaches. */
  readonly newPart?: Spans;
}

export type Decision =
  /** `entry` is the load that makes this one needless, unless that is a file of this run. */
  | { readonly action: 'skip'; readonly entry?: LedgerEntry }
  | { readonly action: 'resume'; readonly entry: LedgerEntry }
  | { readonly action: 'read'; readonly entry?: undefined };

const READ: Decision = { action: 'read' };

/** The one decision. It may be asked again as facts come in, and the last answer holds. */
export function decide(candidate: Candidate, policy: Policy, { earlier, newPart }: Reached = {}): Decision {
  const { previous, place, disturbers = [], isMet } = candidate;
  const covering = coveringLoad(candidate, policy);
  // A later file of this run that overwrote some of a skipped file's bars would only do so again.
  const isIntact = disturbers.every((other) => covering.action === 'skip' && other > place);
  if (!covering.entry || !isIntact)
    return isMet && !previous && !policy.force && policy.onConflict === 'keep' ? { action: 'skip' } : READ;
  // The last file wins, so one that follows a file with the same times is read whole, unchanged or not.
  if (policy.onConflict === 'update') return earlier && touches(earlier, covering.entry) ? READ : covering;
  // Only its old rows can tell a revision of its own bar from a conflict with another version's.
  const isUnclear = covering.action === 'resume' && continuationOf(covering.entry)?.isRewritten;
  return isUnclear && newPart && touches(newPart, covering.entry) ? READ : covering;
}

/** The load that has all of the file or its start, whatever has happened to its bars since. */
export function coveringLoad(candidate: Candidate, { force, distrustsLedger }: Policy): Decision {
  const { file, content, previous, readAlike, latest, optionsHashes, copies = [] } = candidate;
  if (force || distrustsLedger) return READ;
  if (!content)
    return file.version !== undefined && previous?.version === file.version
      ? { action: 'skip', entry: previous }
      : READ;
  if (previous && previous === readAlike && hasGrown(candidate)) return { action: 'resume', entry: previous };
  // A file that has changed back must be read, whatever other copy of it was loaded once.
  const twin = latest
    ? previous
    : copies.find((copy) => copy.options_hash === optionsHashes[0] && isDatedAlike(copy, file));
  const isSame = twin?.content_hash === content.hash && (readAlike ?? twin).content_hash === content.hash;
  return isSame ? { action: 'skip', entry: twin } : READ;
}

/** Whether it starts with all that `readAlike` loaded. */
export function hasGrown({ content, readAlike }: Candidate): boolean {
  return startsWith(content, readAlike);
}

/** Whether it has just the content that `readAlike` loaded. */
export function isLoadedAlike({ content, readAlike }: Candidate): boolean {
  return !!content && readAlike?.content_hash === content.hash;
}

/** A load of its content from before history, which may have read it another way. */
export function untracedLoad(candidate: Candidate): LedgerEntry | undefined {
  const { file, content, readAlike, latest, optionsHashes, copies = [] } = candidate;
  if (readAlike) return undefined;
  return [...copies, ...(startsWith(content, latest) ? [latest!] : [])].find(
    ({ run, options_hash, source }) =>
      run === null && !optionsHashes.includes(options_hash) && basename(source) === basename(file.id),
  );
}

function startsWith(content: Content | undefined, entry: LedgerEntry | undefined): boolean {
  return !!content && !!entry && entry.size < content.size && entry.content_hash === content.earlierPartHash;
}

function isDatedAlike(copy: LedgerEntry, { id }: SourceFile): boolean {
  return !continuationOf(copy)?.isDatedByPath || dateInPath(copy.source) === dateInPath(id);
}
