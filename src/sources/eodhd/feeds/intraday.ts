import { intervalName } from '../../../market/bars.js';
import { DAY_MS, SECOND_MS } from '../../../runtime/durations.js';
import { readBarReply, storeBarReply } from './bar-reply.js';
import { carryOn, type Feed } from './feed.js';

export const minute = intraday('minute', 1, 120);
export const fiveMinute = intraday('5m', 5, 600);
export const hourly = intraday('1h', 60, 7200);

function intraday(name: string, minutes: number, longestDays: number): Feed {
  const longestMs = longestDays * DAY_MS;
  return {
    name,
    endpoint: 'intraday bars',
    cost: 5,
    givesBars: true,
    longestMs,
    plan: (state, options) => carryOn(state, options, longestMs),
    request: ({ symbol, span }) => ({
      path: ['intraday', symbol],
      query: {
        interval: intervalName(minutes),
        from: String(span!.start / SECOND_MS),
        // The API includes both ends, which would give adjoining windows the same bar.
        to: String(span!.end / SECOND_MS - 1),
      },
    }),
    store: async ({ bars }, unit, reply) =>
      storeBarReply(bars, unit, await readBarReply(bars, unit, minutes, reply)),
  };
}
