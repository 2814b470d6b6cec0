import type { LimitFunction } from 'p-limit';
import type { ConflictPolicy } from '../../market/changes/bar-merge.js';
import { OVERLAP } from '../../market/changes/writes.js';
import { type Piece, PIECE_ROWS, rowsIn, weightOfPieces } from '../../market/pieces.js';
import { startOfDay } from '../../market/time.js';
import { codeOf } from '../../runtime/errors.js';
import type { WorkerPool } from '../../runtime/workers/pool.js';
import { holdsTimeOf, planPieces } from '../../sources/files/read/pieces.js';
import type { TableReading } from '../../sources/files/read/readings.js';
import { mayHaveSecondGrids } from '../../sources/files/read/second-grids.js';
import type { Spool } from '../../sources/files/read/spool.js';
import type { Database } from '../../store/postgres/connection.js';
import type { Hold } from '../../store/queue/hold.js';
import {
  type Bookkeeping,
  bookkeepingFor,
  ledgerEntryForTwin,
  provisionalRow,
  type Twin,
} from './bookkeeping.js';
import { continuationOf } from './continuation.js';
import { isLoadedAlike } from './decision.js';
import type { LoadReport } from './load-report.js';
import { addOutcome, type TableOutcomes } from './outcomes.js';
import { Reach } from './reach.js';
import { screenGrids } from './screen-grids.js';
import type { LoadedFile } from './triage.js';
import type writePieces from './write-pieces.task.js';

/** A group up to this size is one transaction. A larger one is several, so that all connections can share it. */
const ROWS_PER_TRANSACTION = 500_000;
/** A load's last group is cut finer, or one connection would be left to finish it alone. */
const ROWS_PER_LAST_TRANSACTION = 130_000;

export interface Writing {
  onConflict: ConflictPolicy;
  /** None for a dry run. */
  run?: number;
  /** For the ledger. */
  seen: number;
  database: Database;
  pool: WorkerPool;
  /** Limits the transactions under way. */
  connections: LimitFunction;
  report: LoadReport;
  hold?: Hold;
}

/** Consecutive files that have been parsed into one spool, ready to be stored. */
export class LoadGroup {
  private tables: TableReading[] = [];
  private pieces: Piece[] = [];
  private isScreened = false;
  private readonly reach: Reach;

  constructor(
    private files: LoadedFile[],
    private readonly twins: Twin[],
    private readonly spool: Spool,
  ) {
    this.reach = new Reach(files.map(({ reading }) => reading));
    this.plan();
  }

  /** Groups that may share a bar must be stored in path order; others can go side by side. */
  overlaps(other: LoadGroup): boolean {
    return this.reach.overlaps(other.reach);
  }

  /** A file on a second grid costs only itself, so it must be found before any of the group commits. */
  async store(writing: Writing, isLast: boolean): Promise<void> {
    if (this.files.length + this.twins.length === 0) return;
    const most = isLast ? ROWS_PER_LAST_TRANSACTION : ROWS_PER_TRANSACTION;
    let isSuspect = mayHaveSecondGrids(this.tables);
    if (!isSuspect && weightOfPieces(this.pieces) <= most) {
      // One transaction finds an overlap by itself and rolls back, so the usual load needs no look beforehand.
      try {
        return await this.commit(writing, most);
      } catch (error) {
        if (codeOf(error) !== OVERLAP) throw error;
        isSuspect = true;
      }
    }
    // A file that is only read again has its bars stored, unless they were removed. The write still checks them all.
    const sampled = new Set(this.files.filter(({ candidate }) => !isSuspect && isLoadedAlike(candidate)));
    this.files = await screenGrids(writing.database, this.files, this.spool, sampled);
    this.isScreened = sampled.size === 0;
    this.plan();
    await this.commit(writing, most);
  }

  private plan(): void {
    this.tables = this.files.flatMap(({ reading }) => reading.tables);
    // In the compact packing, two transactions that shared a day would have to take turns.
    this.pieces = planPieces(this.tables, PIECE_ROWS, startOfDay);
  }

  /** The ledger is never ahead of the bars: it commits with them, or with the last of them. */
  private async commit(writing: Writing, most: number): Promise<void> {
    const books = bookkeepingFor(this.files, this.pieces, this.spool, {
      run: writing.run ?? null,
      seen: writing.seen,
    });
    books.ledger.push(...this.twins.map(ledgerEntryForTwin));
    const rows = rowsIn(this.pieces);
    const bytes = [...this.files.map(({ candidate }) => candidate), ...this.twins].reduce(
      (sum, { file }) => sum + file.size,
      0,
    );
    const write = async (pieces: Piece[], withBooks?: Bookkeeping): Promise<TableOutcomes> => {
      const outcomes = await this.write(writing, pieces, withBooks);
      writing.report.committed(outcomes.values());
      writing.report.advance(rowsIn(pieces), rows === 0 ? bytes : (bytes * rowsIn(pieces)) / rows);
      return outcomes;
    };
    const { shares, last } = this.transactions(most, writing.pool.size);
    const results = await Promise.all(shares.map((pieces) => write(pieces)));
    results.push(await write(last, books));

    const outcomes: TableOutcomes = new Map();
    for (const result of results) for (const [table, outcome] of result) addOutcome(outcomes, table, outcome);
    const byTable = new Map(this.tables.map((table, index) => [table, outcomes.get(index)]));
    for (const file of this.files) writing.report.loaded(file, (table) => byTable.get(table), this.spool);
  }

  /** Equal shares, so that the connections finish together, and what goes last, with the ledger. */
  private transactions(most: number, connections: number): { shares: Piece[][]; last: Piece[] } {
    const rows = weightOfPieces(this.pieces);
    if (rows <= most) return { shares: [], last: this.pieces };
    const count = Math.ceil(rows / most / connections) * connections;
    const shares: Piece[][] = Array.from({ length: count }, () => []);
    const last: Piece[] = [];
    // Only the ledger can tell a later run that a bar came from an unfinished line.
    const unfinished = this.tables.flatMap(({ unfinishedRow }) => unfinishedRow ?? []);
    let before = 0;
    for (const piece of this.pieces) {
      const share = shares[Math.floor(((before + weightOfPieces([piece]) / 2) / rows) * count)];
      (unfinished.some((row) => holdsTimeOf(piece, row)) ? last : share).push(piece);
      before += weightOfPieces([piece]);
    }
    return { shares: shares.filter((pieces) => pieces.length > 0), last };
  }

  private write(
    { database, pool, connections, onConflict, run, hold }: Writing,
    pieces: Piece[],
    books?: Bookkeeping,
  ): Promise<TableOutcomes> {
    const tables = this.files.flatMap(({ candidate, reading, author, kin, earlierAuthors = [] }) => {
      const revised = onConflict === 'keep' ? earlierAuthors : [];
      return reading.tables.map(() => ({
        author,
        kin,
        revised,
        // The new part of a rewritten file comes alone only if it repeats no time of the old.
        isNewPart: !!reading.resumedAt && !continuationOf(candidate.previous)?.isRewritten,
        provisional: provisionalRow(candidate),
      }));
    });
    const { spool, isScreened } = this;
    const request = { url: database.url, spool, isScreened, pieces, tables, books, onConflict, run, hold };
    return connections(() => pool.run<typeof writePieces>('write-pieces', request));
  }
}
