import type { SeriesKey } from '../../market/bars.js';
import type { Results } from '../../operators/results.js';

/** Why a message was not used. `closed` is late only because its symbol's results were written early. */
export interface Refusal {
  fate: 'rejected' | 'late' | 'closed';
  reason: string;
  isFiller?: boolean;
}

/** A message that was not used. */
export interface Refused extends Refusal {
  /** The message's offset. */
  line: number;
  raw: string;
}

/** What may be let go beyond what the watermarks have passed. */
export interface Flush {
  /** Given if nothing was left to read at the time `now`, and the broker has answered ever `since`. */
  caughtUp?: { now: number; since: number };
  /** The run is over: for `now`, or for `ever` if it saves no checkpoint. */
  end?: 'now' | 'ever';
}

/** What a command does with one partition's rows.  */
export interface Stage {
  /** The rows that wait for their watermark. */
  readonly held: number;
  /** Takes the row that starts at `at`, in the form of market/rows.ts with its offset for a line. */
  add(series: SeriesKey, rows: Float64Array, at: number, now: number): Refusal | undefined;
  /** Whether this flush would let anything go. */
  isDue(flush: Flush): boolean;
  /** Returns the rows that only their neighbours showed to be no bars. */
  release(flush: Flush, results: Results): Refused[];
  /** Plain JSON. Call it after `release`. */
  save(): unknown;
}
