import { type BarBatch, DAILY, rangeOf } from '../../../market/bars.js';
import { isoDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import type { BarStore } from '../../../store/bars/bar-store.js';
import { noteAdjustments, settleAdjustments } from '../../../store/feeds/pending-adjustments.js';
import { BEGINNING, dateQuery } from '../dates.js';
import { readBarReply, storeBarReply } from './bar-reply.js';
import { type Feed, missingSince } from './feed.js';
import { checkHistory } from './identity.js';
import { storeOnOneBasis } from './one-basis.js';

/** Below this, two adjustment factors differ only by rounding. */
const SAME_FACTOR = 1e-6;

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
  request: ({ symbol, span, anchor }) => ({
    path: ['eod', symbol],
    query: dateQuery({ start: anchor ?? span!.start, end: span!.end }),
  }),
  async store(transaction, unit, reply) {
    const { symbol, span, since, adjusts = [], finalBefore } = unit;
    const { client, bars } = transaction;
    if (since === undefined && !unit.checksIsin) return storeOnOneBasis(transaction, unit, reply);
    const read = await readBarReply(bars, unit, DAILY, reply);
    if (unit.checksIsin) return checkHistory(transaction, unit, read);

    const last = read.batch.time.at(-1);
    // The next sync must get a stored bar again, however long the market is shut, to see if it was adjusted.
    read.covers &&= last === undefined ? undefined : { start: read.covers.start, end: last };
    if (adjusts.length > 0) {
      const reached = read.outcome === 'complete' ? isoDay(Math.max(last!, finalBefore)) : '';
      const settled = adjusts.filter((date) => date <= reached);
      await settleAdjustments(client, symbol, adjusts, settled);
    } else if (span!.start > BEGINNING && (await isAdjustedAnew(bars, read.batch))) {
      const date = isoDay(last!);
      await noteAdjustments(transaction, symbol, [date], date);
      read.next = { ...unit, span: { start: BEGINNING, end: span!.end }, adjusts: [date] };
    }
    return storeBarReply(bars, unit, read);
  },
};

/** Whether the first of these bars that is stored is now adjusted by another factor, as all before it are then. */
async function isAdjustedAnew(store: BarStore, fresh: BarBatch): Promise<boolean> {
  if (fresh.time.length === 0) return false;
  const [stored] = await store.read([rangeOf(fresh)]);
  const at = stored.time.findIndex(
    (time, at) => !Number.isNaN(stored.adjustedClose[at]) && fresh.time.includes(time),
  );
  if (at < 0) return false;
  const row = fresh.time.indexOf(stored.time[at]);
  const change = fresh.adjustedClose[row] / fresh.close[row] / (stored.adjustedClose[at] / stored.close[at]);
  return fresh.adjustedClose[row] !== stored.adjustedClose[at] && Math.abs(change - 1) > SAME_FACTOR;
}
