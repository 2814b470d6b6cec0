import { DAILY } from '../../../market/bars.js';
import { BarTimes } from '../../../market/calendar/bar-times.js';
import { BUILT_IN, Calendars } from '../../../market/calendar/calendar.js';
import { isStampedAtEnd, startsOneBarLate } from '../../../market/calendar/end-stamps.js';
import { Sessions } from '../../../market/calendar/sessions.js';
import { sessionsTimetable } from '../../../market/calendar/timetable.js';
import { findExchange } from '../../../market/exchanges.js';
import { exchangeOf } from '../../../market/symbols.js';
import { MINUTE_MS } from '../../../runtime/durations.js';
import { mostly } from '../detect/grid.js';
import type { Layout } from '../layout.js';
import { moveStampsToStart } from './move-stamps.js';
import type { Block, ReadingContext, SingleRow, StampDoubt } from './readings.js';
import type { Spool } from './spool.js';
import { rowsOfBlock, timesOfRows } from './spooled-rows.js';

/** The stamps are judged on this many rows of this many series. */
const SAMPLE = { rows: 3000, series: 3 };

export const STAMP_WARNINGS: Record<StampDoubt, string> = {
  lateInDay:
    "These daily bars are stamped late in the day, and keep that date. If each opens the next date's session, give --stamp start; --stamp end confirms the dates.",
  namedAsEnd:
    "The time column is named as the bar's end, so each bar is moved to its start. --stamp end confirms it, and --stamp start keeps the times.",
  dailyNamedAsEnd:
    "The time column is named as the bar's end, but daily bars keep the date that it shows. --stamp end confirms the dates.",
  seemsAtEnd:
    'The bars seem to be stamped at their end, which puts each one bar late. If so, give --stamp end; --stamp start confirms the times as written.',
};

/** Moves bars that are known to be stamped at their end. Says so if the stamps are in doubt. */
export function settleStamps(
  { time }: Layout,
  blocks: Block[],
  unfinished: SingleRow | undefined,
  { options, spool }: ReadingContext,
): StampDoubt | undefined {
  if (time.stamp === 'end') moveStampsToStart(blocks, unfinished, spool);
  if (options.stamp) return undefined;
  if (time.dayOnTrial) return 'lateInDay';
  const intraday = blocks.filter(({ minutes }) => minutes !== DAILY);
  if (time.stamp) return intraday.length > 0 ? 'namedAsEnd' : 'dailyNamedAsEnd';
  const firsts = intraday.filter((block, index) => block.symbol !== intraday[index - 1]?.symbol);
  const seemsAtEnd = mostly(firsts.slice(0, SAMPLE.series), (block) =>
    seemsStampedAtEnd(block, time.zone, spool),
  );
  return seemsAtEnd ? 'seemsAtEnd' : undefined;
}

function seemsStampedAtEnd(block: Block, zone: string | undefined, spool: Spool): boolean {
  const stamps = timesOfRows(rowsOfBlock(spool, block, SAMPLE.rows));
  const step = block.minutes * MINUTE_MS;
  const calendar = Calendars.of().find(exchangeOf(block.symbol));
  // Without an exchange, the zone suggests whose hours to try.
  const likely =
    calendar ??
    Calendars.of().find([...BUILT_IN.keys()].find((code) => findExchange(code)!.zone.name === zone));
  if (likely) {
    const times = new BarTimes(step);
    times.add(stamps);
    if (isStampedAtEnd(times, sessionsTimetable(Sessions.ofCalendar(likely)))) return true;
  }
  return startsOneBarLate([...stamps], step);
}
