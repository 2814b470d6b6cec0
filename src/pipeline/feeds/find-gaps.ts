import { type BarRange, DAILY, type SeriesKey } from '../../market/bars.js';
import { BarTimes } from '../../market/calendar/bar-times.js';
import type { Session } from '../../market/calendar/calendar.js';
import type { Sessions } from '../../market/calendar/sessions.js';
import { BEGINNING } from '../../market/feeds.js';
import type { Span } from '../../market/spans.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { inBatches } from '../../runtime/lists.js';
import { withBars } from '../../store/bars/bar-store.js';
import type { Database } from '../../store/postgres/connection.js';

/** A trading day that lacks bars. */
export interface GapDay extends Span {
  /** Its place among the trading days looked at. */
  nth: number;
  isAfterLastBar: boolean;
}

/** Trading days, both included. An end that is not given is that of the stored bars. */
export interface GapRange {
  from?: number;
  to?: number;
}

const DAYS_IN_A_READ = 250;
/** Where one request could hold more gaps than this, asking for each costs too much. */
const MOST_SEPARATE = 10;

/** The days that have ended and are missing or incomplete. `stored` is the series' extent, if it has bars. */
export async function findGaps(
  database: Database,
  { symbol, minutes }: SeriesKey,
  stored: BarRange | undefined,
  range: GapRange,
  sessions: Sessions,
): Promise<GapDay[]> {
  const now = Date.now();
  const from = range.from ?? (stored ? sessions.dayOfBar(stored.first, minutes) : Infinity);
  const to = Math.min(
    range.to ?? (stored ? sessions.dayOfBar(stored.last, minutes) : Infinity),
    sessions.dayOf(now),
  );
  const owed: (Span & { nth: number; hours: Session[] })[] = [];
  for (let day = Math.max(from, minutes === DAILY ? BEGINNING : DAY_MS); day <= to; day += DAY_MS) {
    const { kind, hours } = sessions.on(day);
    if (kind === 'ordinary' && sessions.closeOf(day) <= now)
      owed.push({ ...sessions.spanOf(day, minutes), nth: owed.length, hours });
  }
  const gaps: GapDay[] = [];
  for (const days of inBatches(owed, () => 1, minutes === DAILY ? owed.length : DAYS_IN_A_READ)) {
    const wanted = { symbol, minutes, first: days[0].start, last: days.at(-1)!.end - 1 };
    const times = new BarTimes(minutes * MINUTE_MS);
    times.add((await withBars(database, ({ bars }) => bars.read([wanted])))[0].time);
    // Hours may lie on any grid, so bars are counted, and one that only begins in a session's last part is not owed.
    const isShort = ({ open, close }: Session): boolean =>
      times.countIn(open, close) < Math.floor((close - open) / times.step);
    for (const { start, end, nth, hours } of days)
      if (times.countIn(start, end) === 0 || (minutes !== DAILY && hours.some(isShort)))
        gaps.push({ start, end, nth, isAfterLastBar: !stored || start > stored.last });
  }
  return gaps;
}

/** One span for each run of trading days, none longer than the API accepts. */
export function spansOfGaps(days: GapDay[], longestMs: number = Infinity): Span[] {
  const windows: Span[][] = [];
  for (const [place, { start, end, nth }] of days.entries()) {
    const runs = windows.at(-1);
    if (!runs || end - runs[0].start > longestMs) windows.push([{ start, end }]);
    else if (days[place - 1].nth === nth - 1) runs.at(-1)!.end = end;
    else runs.push({ start, end });
  }
  return windows.flatMap((runs) =>
    runs.length > MOST_SEPARATE ? { start: runs[0].start, end: runs.at(-1)!.end } : runs,
  );
}
