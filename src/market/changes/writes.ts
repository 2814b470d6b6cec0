import { DataError } from '../../runtime/errors.js';
import type { OffGridBar } from '../admission/grids.js';
import type { BarRange, SeriesKey } from '../bars.js';
import type { ConflictPolicy, MergeOutcome } from './bar-merge.js';

/** Who is writing. */
export interface Origin {
  run: number;
  author: number;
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
  /**
   * What becomes of new bars that do not fit the stored ones' grid. By default the write throws an OverlapError.
   * - `leaveOut` is for rows that come a few at a time: it judges them beside the stored bars, as `admitRows` would
   *   if they had all come at once, and writes the others.
   * - `report` only finds the overlaps, and neither compares nor writes.
   * - `reported` is for bars that a report has cleared: only a whole second grid, stored since, stops them.
   */
  offGrid?: 'leaveOut' | 'report' | 'reported';
}

/** The code of an OverlapError. Unlike its class, this crosses threads. */
export const OVERLAP = 'OVERLAP';

export class OverlapError extends DataError {
  readonly code = OVERLAP;
}

export type WriteOutcome = MergeOutcome & SeriesKey & { offGrid?: OffGridBar[] };
