import type { BarRange, SeriesKey } from '../bars.js';
import type { ConflictPolicy, MergeOutcome } from './bar-merge.js';

/** Who is writing. */
export interface Origin {
  run: number;
  source: number;
  /** A stream, whose batches are added to the same rows of the history. */
  isOngoing?: boolean;
}

/** A row of the history, without its events. */
export interface ChangeKey extends BarRange {
  id: number;
  count: number;
}

export interface WriteOptions {
  onConflict: ConflictPolicy;
  /** Without one, it works out the outcomes and writes nothing. */
  origin: Origin | undefined;
}

export type WriteOutcome = MergeOutcome & SeriesKey;
