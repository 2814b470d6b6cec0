import { DAILY } from '../../../market/bars.js';
import { UsageError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { daily } from './daily.js';
import { dividends } from './dividends.js';
import type { Feed } from './feed.js';
import { fiveMinute, hourly, minute } from './intraday.js';
import { news } from './news.js';
import { profile } from './profile.js';
import { renames } from './renames.js';
import { splits } from './splits.js';

/** What `--with all` means. A feed comes later than those in its `after`. */
const USUAL_FEEDS = [profile, splits, dividends, daily, minute, news];
const FEEDS = [...USUAL_FEEDS, fiveMinute, hourly, renames];

export const FEED_BY_BAR_LENGTH: ReadonlyMap<number, Feed> = new Map([
  [1, minute],
  [5, fiveMinute],
  [60, hourly],
  [DAILY, daily],
]);

export function feedNamed(name: string): Feed {
  const feed = FEEDS.find((feed) => feed.name === name);
  if (feed) return feed;
  const names = FEEDS.map((feed) => feed.name).join(', ');
  throw new UsageError(`There is no feed ${quoted(name)}. Give all, or some of ${names}.`);
}

/** The distinct feeds in the values of --with. */
export function feedsIn(lists: string[]): Feed[] {
  const names = lists.flatMap((list) => list.split(',')).map((name) => name.trim().toLowerCase());
  const named = names.flatMap((name) => (name === 'all' ? USUAL_FEEDS : feedNamed(name)));
  return FEEDS.filter((feed) => named.includes(feed));
}
