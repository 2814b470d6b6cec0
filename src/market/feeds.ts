// The kinds of data that a vendor may give, under the names that --with and the ledger use.
import { DAILY } from './bars.js';

/** The feeds of bars, each with its bar length. */
export const BAR_FEEDS = { minute: 1, '5m': 5, '1h': 60, daily: DAILY } as const;
export type BarFeedName = keyof typeof BAR_FEEDS;

/** What `--with all` means. A feed comes later than those whose data it uses. */
export const USUAL_FEEDS = ['profile', 'splits', 'dividends', 'daily', 'minute', 'news'] as const;
export const FEED_NAMES = [...USUAL_FEEDS, '5m', '1h', 'renames'] as const;
export type FeedName = (typeof FEED_NAMES)[number];

/** Before any history that a vendor has. */
export const BEGINNING = Date.UTC(1800, 0, 1);

export function givesBars(feed: FeedName): feed is BarFeedName {
  return feed in BAR_FEEDS;
}

export function feedOfLength(minutes: number): BarFeedName | undefined {
  return FEED_NAMES.filter(givesBars).find((feed) => BAR_FEEDS[feed] === minutes);
}
