import type { WriteOutcome } from '../../market/changes/writes.js';
import type { OperatorCounter, StreamOperator } from '../../operators/operator.js';
import type { Tally } from '../../operators/results.js';
import { addCounts } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import type { LoadedRows, OperatorCounts } from '../../runtime/summaries.js';
import { SymbolWarnings } from '../../runtime/symbol-warnings.js';
import { describeConflicts, placeConflict } from './conflicts.js';
import { countFates, noRows } from './row-counts.js';

/** What a task or a stream's batch did. */
export interface Done extends Tally {
  written: number;
  stored: WriteOutcome[];
}

/** Counts what an operator does, in place in the run's summary, and gathers its remarks. */
export class Totals {
  /** `written`, and the operator's own counters. */
  readonly counts: Record<string, number> = {};
  readonly warnings: SymbolWarnings;
  /** What became of the input's rows. */
  readonly rows: Record<string, number>;
  /** What became of the bars that it made from ticks. */
  readonly bars?: Record<string, number>;
  /** The same as `rows`, if the input's rows are themselves stored. */
  readonly loaded?: LoadedRows;
  private readonly shown: ('written' | OperatorCounter)[];

  constructor(
    private readonly run: Run<OperatorCounts>,
    { kind, stores, remarks, counters = [], describe }: Omit<StreamOperator, 'stream'>,
    { isStoring, isStream }: { isStoring: boolean; isStream?: boolean },
  ) {
    this.warnings = new SymbolWarnings({ storedConflicts: describeConflicts, ...remarks });
    this.shown = describe ? ['written', ...counters] : [];
    for (const name of this.shown) run.summary[name] = this.counts[name] = 0;
    // A stream accounts for its input as messages, so here it shows only the repeats.
    if (isStoring && stores === 'bars' && kind === 'bars')
      this.rows = this.loaded = run.summary.rows = noRows();
    else if (isStream) this.rows = run.summary.repeats = { duplicate: 0, conflicting: 0 };
    else if (kind === 'bars')
      this.rows = run.summary.rows = { read: 0, conflicting: 0, duplicate: 0, rejected: 0 };
    else this.rows = run.summary.rows = { read: 0, used: 0, duplicate: 0, skipped: 0, rejected: 0 };
    if (isStoring && kind === 'ticks')
      this.bars = run.summary.bars = { inserted: 0, updated: 0, unchanged: 0, conflicting: 0 };
  }

  countRejected(rejected: number): void {
    addCounts(this.rows, { read: rejected, rejected });
  }

  add({ counts, remarks, written, stored }: Done): void {
    const { used = 0, duplicate = 0, conflicting = 0, skipped = 0 } = counts;
    addCounts(this.counts, { ...counts, written });
    for (const name of this.shown) this.run.summary[name] = this.counts[name];
    addCounts(this.rows, {
      ...counts,
      read: (this.loaded ? 0 : used) + duplicate + conflicting + skipped,
    });
    for (const remark of remarks) this.warnings.note(...remark);
    for (const { symbol, firstConflict, inserted, updated, unchanged, conflicting } of stored) {
      const fates = { inserted, updated, unchanged, conflicting };
      if (this.bars) addCounts(this.bars, fates);
      if (this.loaded) countFates(this.loaded, fates);
      if (firstConflict)
        this.warnings.note('storedConflicts', symbol, fates.conflicting, placeConflict(firstConflict));
    }
  }
}
