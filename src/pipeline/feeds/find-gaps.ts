import { type BarRange, DAILY } from '../../market/bars.js';
import { BarTimes } from '../../market/calendar/bar-times.js';
import type { Calendar, Session } from '../../market/calendar/calendar.js';
import { ROUND_THE_CLOCK } from '../../market/calendar/timetable.js';
import type { Span } from '../../market/spans.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import { exchangeOf } from '../../market/symbols.js';
import { startOfDay, weekdayOf } from '../../market/time.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { inBatches } from '../../runtime/lists.js';
import { withBars } from '../../store/bars/bar-store.js';
import type { Database } from '../../store/postgres/connection.js';
import { type BackfillPlan, spanOf } from './plan-backfill.js';

/** A trading day that lacks bars. */
export interface GapDay extends Span {
  /** Its place among the trading days looked at. */
  nth: number;
  isAfterLastBar: boolean;
}

/** An end that is not given is that of the stored bars. */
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
  symbol: string,
  stored: BarRange | undefined,
  plan: BackfillPlan,
  range: GapRange,
  calendar: Calendar | undefined,
): Promise<GapDay[]> {
  const { minutes, tz } = plan;
  const { zone } = clockOfSymbol(symbol, { tz });
  const dayOf = (time: number): number => (minutes === DAILY ? time : startOfDay(zone.wallTime(time)));
  const from = range.from ?? (stored ? dayOf(stored.first) : Infinity);
  const to = Math.min(range.to ?? (stored ? dayOf(stored.last) : Infinity), plan.today);

  const owed: (Span & { nth: number; sessions: Session[] })[] = [];
  for (let day = from; day <= to; day += DAY_MS) {
    const sessions = sessionsOn(day, symbol, calendar);
    if (!sessions || (sessions.at(-1)?.close ?? zone.firstInstantOf(day + DAY_MS)) > Date.now()) continue;
    owed.push({ ...spanOf(symbol, { ...plan, from: day, to: day }), nth: owed.length, sessions });
  }

  const gaps: GapDay[] = [];
  for (const days of inBatches(owed, () => 1, minutes === DAILY ? owed.length : DAYS_IN_A_READ)) {
    const wanted = { symbol, minutes, first: days[0].start, last: days.at(-1)!.end - 1 };
    const times = new BarTimes(minutes * MINUTE_MS);
    times.add((await withBars(database, ({ bars }) => bars.read([wanted])))[0].time);
    // Hours may lie on any grid, so bars are counted, and one that only begins in a session's last part is not owed.
    const isShort = ({ open, close }: Session): boolean =>
      times.countIn(open, close) < Math.floor((close - open) / times.step);
    for (const { start, end, nth, sessions } of days)
      if (times.countIn(start, end) === 0 || (minutes !== DAILY && sessions.some(isShort)))
        gaps.push({ start, end, nth, isAfterLastBar: !stored || start > stored.last });
  }
  return gaps;
}

/** Undefined if no bar is owed, and empty if the hours are not known. */
function sessionsOn(day: number, symbol: string, calendar: Calendar | undefined): Session[] | undefined {
  if (calendar) {
    const trading = calendar.tradingDay(day);
    return trading && !trading.special ? trading.sessions : undefined;
  }
  if (exchangeOf(symbol) === 'CC') return ROUND_THE_CLOCK.planOf(day).sessions;
  return weekdayOf(day) % 6 === 0 ? undefined : [];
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
