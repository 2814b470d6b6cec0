import { countFillers } from '../../market/admission/admission.js';
import { seriesId } from '../../market/bars.js';
import type { Piece } from '../../market/pieces.js';
import { TIME } from '../../market/rows.js';
import { distinct } from '../../runtime/lists.js';
import { readRejected } from '../../sources/files/read/block-writer.js';
import { readLayers } from '../../sources/files/read/pieces.js';
import {
  type FileReading,
  type RejectedBlock,
  rowsOfFile,
  type RowTotals,
  type SingleRow,
  type TableReading,
} from '../../sources/files/read/readings.js';
import type { Spool } from '../../sources/files/read/spool.js';
import type { SourceFile } from '../../sources/files/source-file.js';
import type { LedgerEntry } from '../../store/history/ledger.js';
import { type Continuation, CONTINUATION_FORMAT, continuationOf } from './continuation.js';
import { type Candidate, hasGrown } from './decision.js';
import type { LoadedFile } from './triage.js';

const MOST_LISTED_SERIES = 32;

/** All that a load writes beside its bars. */
export interface Bookkeeping {
  ledger: LedgerEntry[];
  rejected: { source: string; forgetFromLine?: number; blocks: RejectedBlock[] }[];
  /** Bars from a line that was cut short in its symbol or time, and so were never real. */
  retractions: (SingleRow & { author: number })[];
}

/** The bar that an earlier load took from this file's last line, which has since gone on. */
export function provisionalRow(candidate: Candidate): SingleRow | undefined {
  return hasGrown(candidate) ? continuationOf(candidate.readAlike)?.unfinishedRow : undefined;
}

export function bookkeepingFor(
  files: LoadedFile[],
  pieces: Piece[],
  spool: Spool,
  load: Pick<LedgerEntry, 'run' | 'seen'>,
): Bookkeeping {
  const books: Bookkeeping = { ledger: [], rejected: [], retractions: [] };
  for (const file of files) {
    const { candidate, reading, author } = file;
    const entry = ledgerEntryFor(file, spool, load);
    // A file with a member that failed is read again next time.
    if (reading.errors.length === 0 && candidate.content) books.ledger.push(entry);
    const forgetFromLine = reading.resumedAt?.line ?? (supersedes(entry, candidate) ? 0 : undefined);
    for (const { id, rejected } of reading.tables) {
      if (rejected.length > 0 || forgetFromLine !== undefined)
        books.rejected.push({ source: id, forgetFromLine, blocks: rejected });
    }
    const provisional = reading.tables.length > 0 && provisionalRow(candidate);
    if (provisional && !comesAgain(provisional, pieces, spool))
      books.retractions.push({ ...provisional, author: author! });
  }
  return books;
}

/** A file that is skipped for the content of a load. */
export interface Twin {
  file: SourceFile;
  entry: LedgerEntry;
}

/** Lets the next run skip a copied or touched file without hashing it. */
export function ledgerEntryForTwin({ file, entry }: Twin): LedgerEntry {
  return { ...entry, source: file.id, version: file.isFresh ? null : (file.version ?? null) };
}

/** The rows of the whole file, counting those that an earlier load read. */
export function totalsOf({ previous }: Candidate, reading: FileReading): Required<RowTotals> {
  const before: RowTotals = reading.resumedAt ? continuationOf(previous)!.resume! : { read: 0, rejected: 0 };
  const { read, rejected, fillers } = rowsOfFile(reading);
  return {
    read: before.read + read,
    rejected: before.rejected + rejected,
    fillers: (before.fillers ?? 0) + fillers,
  };
}

function ledgerEntryFor(
  { candidate, reading, author, earlierAuthors = [] }: LoadedFile,
  spool: Spool,
  load: Pick<LedgerEntry, 'run' | 'seen'>,
): LedgerEntry {
  const { file, optionsHashes, content, previous } = candidate;
  const totals = totalsOf(candidate, reading);
  const before = reading.resumedAt && previous;
  let [first, last] = [before?.first_ts?.getTime() ?? Infinity, before?.last_ts?.getTime() ?? -Infinity];
  for (const block of reading.tables.flatMap(({ blocks }) => blocks))
    [first, last] = [Math.min(first, block.first), Math.max(last, block.last)];
  const series = distinct([
    ...((before && before.series) || []),
    ...reading.tables.flatMap(({ blocks }) => blocks.map(seriesId)),
  ]);
  const isListed = series.length <= MOST_LISTED_SERIES && (!before || before.series !== null);
  return {
    ...load,
    source_id: author ?? null,
    series: isListed ? series : null,
    source: file.id,
    options_hash: optionsHashes[0],
    content_hash: content?.hash ?? '',
    size: content?.size ?? file.size,
    version: file.isFresh ? null : (file.version ?? null),
    rows_read: totals.read,
    rows_rejected: totals.rejected,
    first_ts: first <= last ? new Date(first) : null,
    last_ts: first <= last ? new Date(last) : null,
    continuation: {
      format: CONTINUATION_FORMAT,
      ...(reading.tables.length === 1 && {
        ...continuationFor(reading.tables[0], totals, spool),
        isRewritten: isRewritten(candidate, earlierAuthors),
      }),
      ...(totals.fillers > 0 && { fillers: totals.fillers }),
      ...(reading.tables.some(({ layout }) => layout?.time.format === 'path') && { isDatedByPath: true }),
    },
  };
}

function isRewritten(candidate: Candidate, earlierAuthors: number[]): boolean {
  const { readAlike, content } = candidate;
  const goesOn = hasGrown(candidate) || readAlike?.content_hash === content?.hash;
  return goesOn ? !!continuationOf(readAlike)?.isRewritten : earlierAuthors.length > 0;
}

function continuationFor(
  { resume, unfinishedRow, rejected }: TableReading,
  totals: Required<RowTotals>,
  spool: Spool,
): Continuation {
  // An unfinished last line is read again, and must not count twice.
  const isAgain = (line: number): boolean => !!resume && line >= resume.line;
  const again = rejected
    .filter(({ lastLine, lineBase }) => isAgain(lastLine + lineBase))
    .flatMap((block) => readRejected(spool, block).filter(({ line }) => isAgain(line)));
  const counts = {
    read: totals.read - again.length - (unfinishedRow ? 1 : 0),
    rejected: totals.rejected - again.length,
    fillers: totals.fillers - countFillers(again),
  };
  // Postgres cannot store a NUL in JSON.
  const isStorable = !JSON.stringify(resume ?? '').includes('\\u0000');
  return {
    format: CONTINUATION_FORMAT,
    resume: resume && isStorable ? { ...resume, ...counts } : undefined,
    unfinishedRow,
  };
}

/**
 * A mended or longer file replaces the rejected rows of its earlier self.
 * Another day's data under the same name does not: those rows exist nowhere else now.
 */
function supersedes(entry: LedgerEntry, candidate: Candidate): boolean {
  const { latest } = candidate;
  if (!latest || latest.rows_rejected === 0) return false;
  if (hasGrown(candidate) || latest.content_hash === entry.content_hash) return true;
  if (!latest.first_ts || !entry.first_ts || entry.source === '-') return false;
  return entry.first_ts <= latest.first_ts && entry.last_ts! >= latest.last_ts!;
}

function comesAgain(row: SingleRow, pieces: Piece[], spool: Spool): boolean {
  const time = row.values[TIME];
  const piece = pieces.find(
    (each) => each.from <= time && time < each.to && seriesId(each) === seriesId(row),
  );
  return piece !== undefined && readLayers(spool, { ...piece, from: time, to: time + 1 }).length > 0;
}
