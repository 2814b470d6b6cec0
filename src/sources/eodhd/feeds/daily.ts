import { DAILY } from '../../../market/bars.js';
import { isoDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import { isAdjustedAnew } from '../../../store/feeds/feed-queries.js';
import { noteAdjustments, settleAdjustments } from '../../../store/feeds/pending-adjustments.js';
import { BEGINNING, dateQuery } from '../dates.js';
import { readBars, storeBarReply } from './bar-reply.js';
import { type Feed, missingSince } from './feed.js';

/** Any span costs one call, so a first fetch takes the whole history, and so does one after a split or dividend. */
export const daily: Feed = {
  name: 'daily',
  endpoint: 'end-of-day prices',
  cost: 1,
  givesBars: true,
  after: ['splits', 'dividends'],
  plan(state, options) {
    const { adjustments } = state;
    const [firstGap] = missingSince(BEGINNING, state, options);
    if (!firstGap && adjustments.every(({ tried }) => tried)) return [];
    const span = { start: adjustments.length > 0 ? BEGINNING : firstGap.start, end: options.today + DAY_MS };
    return [{ span, since: BEGINNING, adjusts: adjustments.map(({ date }) => date) }];
  },
  request: ({ symbol, span }) => ({ path: ['eod', symbol], query: dateQuery(span!) }),
  async store(client, unit, reply) {
    const { symbol, span, since, adjusts = [], finalBefore } = unit;
    const read = await readBars(client, unit, DAILY, reply);
    if (since === undefined) return storeBarReply(client, unit, read);

    const last = read.batch.time.at(-1);
    // The next sync must get a stored bar again, however long the market is shut, to see if it was adjusted.
    read.covers &&= last === undefined ? undefined : { start: read.covers.start, end: last };
    if (adjusts.length > 0) {
      const reached = read.outcome === 'complete' ? isoDay(Math.max(last!, finalBefore)) : '';
      const settled = adjusts.filter((date) => date <= reached);
      await settleAdjustments(client, symbol, adjusts, settled);
    } else if (span!.start > BEGINNING && (await isAdjustedAnew(client, read.batch))) {
      const date = isoDay(last!);
      await noteAdjustments(client, symbol, [date], date);
      read.next = { ...unit, span: { start: BEGINNING, end: span!.end }, adjusts: [date] };
    }
    return storeBarReply(client, unit, read);
  },
};
