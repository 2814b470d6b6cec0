import { HOUR_MS } from '../../../runtime/durations.js';
import type { Vendor } from '../../feeds/vendor.js';
import { dividends, splits } from './actions.js';
import { daily, intraday } from './bars.js';
import { parseIndexReply } from './index-reply.js';
import { news } from './news.js';
import { profile } from './profile.js';
import { refusalOf } from './refusals.js';
import { renames } from './renames.js';
import { delistedIn, parseVendorHistory } from './vendor-history.js';

export const eodhd: Vendor = {
  id: 'eodhd',
  name: 'EODHD',
  website: 'eodhd.com',
  baseUrl: 'https://eodhd.com/api',
  keys: {
    EODHD_API_TOKEN:
      'Put the API token of your eodhd.com account in the environment, or in a .env file in the current folder. `barhaul demo` needs no token.',
  },
  concurrency: 10,
  // It allows 1,000, and requests do not arrive as evenly as they leave.
  requestsPerMinute: 950,
  publishingMs: 3 * HOUR_MS,
  feeds: {
    profile,
    splits,
    dividends,
    daily,
    minute: intraday(1, 120),
    news,
    '5m': intraday(5, 600),
    '1h': intraday(60, 7200),
    renames,
  },
  index: {
    about: 'index fundamentals',
    cost: 10,
    request: ({ ticker }) => ({ path: ['fundamentals', ticker] }),
    parse(reply, { symbol }) {
      const snapshot = parseIndexReply(symbol, reply);
      const { members } = snapshot;
      return {
        ...snapshot,
        history: parseVendorHistory(reply, members),
        delisted: delistedIn(reply, members),
      };
    },
  },
  // Our spelling is taken from it.
  spell: (symbol) => symbol,
  authorize: (keys) => ({ query: { fmt: 'json', api_token: keys.EODHD_API_TOKEN } }),
  refusalOf,
  // Whatever else may have reached a paying account counts.
  isFree: (status) => status >= 500 || status === 402,
};
