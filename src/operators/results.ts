import type { Arena } from '../market/arena.js';
import type { ToStore } from '../market/changes/to-store.js';
import { type ColumnBatch, joinColumns } from '../market/columns.js';

export interface Tally {
  /** What became of the input's rows (used, duplicate, conflicting, skipped), and the operator's own counters. */
  counts: Record<string, number>;
  remarks: [kind: string, symbol: string, count: number][];
}

/** What an operator makes of one task, or of one batch of a stream. */
export class Results {
  /** For `--out db`. Fill it only if `isStoring`. */
  readonly toStore: ToStore = { bars: [], tickBars: [], verdicts: [] };
  readonly tally: Tally = { counts: {}, remarks: [] };
  private readonly batches: ColumnBatch[][] = [];

  constructor(readonly isStoring: boolean = false) {}

  emit(rows: ColumnBatch, dataset: number = 0): void {
    if (rows.length > 0) (this.batches[dataset] ??= []).push(rows);
  }

  count(counts: Record<string, number>): void {
    for (const name in counts) this.tally.counts[name] = (this.tally.counts[name] ?? 0) + counts[name];
  }

  /** `kind` names one of the operator's remarks. */
  remark(kind: string, symbol: string, count: number): void {
    if (count > 0) this.tally.remarks.push([kind, symbol, count]);
  }

  /** One batch for all of a dataset's rows, so that many short series share a row group. */
  rowsOf(dataset: number, arena?: Arena): ColumnBatch {
    return joinColumns(this.batches[dataset] ?? [], arena);
  }
}
