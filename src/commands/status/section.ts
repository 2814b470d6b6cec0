import type { CalendarEntry } from '../../market/calendar/calendar.js';
import type { Problem } from '../../runtime/summaries.js';
import type { Database } from '../../store/postgres/connection.js';

/** What to look at, and how to judge it. */
export interface StatusScope {
  now: number;
  /** In milliseconds. Without it, nothing is stale. */
  maxAge?: number;
  indices?: string[];
  symbols?: string[];
  /** A bar length in minutes. */
  interval?: number;
  calendar?: CalendarEntry[];
  /** An instant: the bars as they stood then. */
  asOf?: number;
}

/** One part of the status. Its data is plain, and is what --json shows. */
export interface StatusSection<Data> {
  /** `earlier` holds the data of the sections above, by key. */
  gather(database: Database, scope: StatusScope, earlier: Record<string, unknown>): Promise<Data>;
  /** Text for people; none leaves the section out. */
  describe(data: Data, scope: StatusScope): string[];
  /** What fails the check of --max-age. */
  problems?(data: Data, scope: StatusScope): Problem[];
}

export function isTooOld(time: Date | null, { now, maxAge }: StatusScope): boolean {
  return maxAge !== undefined && (time === null || now - time.getTime() > maxAge);
}
