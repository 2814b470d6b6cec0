import { Calendars } from '../../market/calendar/calendar.js';
import { findExchange } from '../../market/exchanges.js';
import { exchangeOf, symbolsOf } from '../../market/symbols.js';
import { isoDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { distinct } from '../../runtime/lists.js';
import type { BarsStatus } from './bars-section.js';
import type { StatusSection } from './section.js';

/** Time enough to add next year's holidays, which are mostly announced by then. */
const NOTICE_MS = 30 * DAY_MS;

export interface EndingCalendar {
  exchange: string;
  lastDay: string;
  ended: boolean;
}

/** The calendars of stored or followed symbols that have ended, or soon will. */
export const calendarsSection: StatusSection<EndingCalendar[]> = {
  gather(_database, { calendar, now }, earlier) {
    const { series, missing } = earlier.bars as BarsStatus;
    const calendars = Calendars.of(calendar);
    const codes = [...symbolsOf(series), ...missing].map((symbol) => findExchange(exchangeOf(symbol))?.code);
    const ending = distinct(codes)
      .sort()
      .flatMap((code) => calendars.find(code) ?? [])
      .filter(({ lastDay }) => lastDay < now + NOTICE_MS)
      .map((each) => ({
        exchange: each.name,
        lastDay: isoDay(each.lastDay),
        ended: each.zone.dateOf(now) > each.lastDay,
      }));
    return Promise.resolve(ending);
  },
  describe: (ending) =>
    ending.map(
      ({ exchange, lastDay, ended }) =>
        `The ${exchange} calendar ${ended ? 'ended' : 'ends'} on ${lastDay}. After that only fixed holidays are known, and the rest are inferred from the data. Add the announced ones with --calendar.`,
    ),
};
