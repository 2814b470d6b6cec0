// What a vendor gives the shared code. It only describes requests and reads replies: it does no I/O, and has no clock.
import type { BarFeedName, FeedName } from '../../market/feeds.js';
import type { Span } from '../../market/spans.js';
import { UsageError } from '../../runtime/errors.js';
import type {
  Article,
  DividendRecord,
  IndexReply,
  Parsed,
  ParsedBars,
  Profile,
  SplitRecord,
  SymbolChange,
} from './records.js';

export interface Vendor {
  /** In lower case. It is stored in the ledger and the history, names its queue, and in capitals starts its settings. */
  id: string;
  /** As messages write it. */
  name: string;
  /** Where users manage their plan. */
  website: string;
  baseUrl: string;
  /** The settings that hold its keys, each with what to tell a user who has not set it. */
  keys: Record<string, string>;
  concurrency: number;
  requestsPerMinute: number;
  /** How long after a day's close it has all of that day's bars. */
  publishingMs: number;
  feeds: Partial<Feeds>;
  index?: Endpoint<IndexReply>;
  /** Its own spelling of one of our symbols. */
  spell(symbol: string): string;
  /** What every request carries, given the keys by their settings. */
  authorize(keys: Record<string, string>): Pick<VendorRequest, 'query' | 'headers'>;
  /** What an answer means, if the vendor is known to refuse with it. It sees every answer that is not retried. */
  refusalOf(status: number, text: string, now: number): VendorRefusal | undefined;
  /** Whether an answer with this status costs no calls. One that refuses the keys never does. */
  isFree(status: number): boolean;
}

/** What each feed's replies are parsed into. */
export interface ParsedBy extends Record<BarFeedName, ParsedBars> {
  splits: Parsed<SplitRecord>;
  dividends: Parsed<DividendRecord>;
  /** It has no row if the vendor knows nothing of the symbol. */
  profile: Parsed<Profile>;
  news: Parsed<Article>;
  renames: Parsed<SymbolChange>;
}

export type Feeds = { [Name in FeedName]: Feed<ParsedBy[Name]> } & {
  /** One unit must restate a whole history, so a vendor that limits its span gives it in pages. */
  daily: { longestMs?: undefined };
};

export interface Endpoint<Result> {
  /** What a plan may lack, in words. */
  about: string;
  /** API calls a request. */
  cost: number;
  request(ask: Ask): VendorRequest;
  /** Takes a whole JSON reply. Throws a DataError for one that is of no use. */
  parse(reply: unknown, ask: Ask): Result;
}

export interface Feed<Result> extends Endpoint<Result> {
  /** The longest span that one request may have. */
  longestMs?: number;
  /** Set if one request serves this whole exchange, which then stands in for the symbol. */
  exchange?: string;
}

/** What is wanted of an endpoint. */
export interface Ask {
  /** In our spelling, and in the vendor's. */
  symbol: string;
  ticker: string;
  /** For a feed that is fetched whole, all time up to the end of today. */
  span: Span;
  /** What the reply before gave as `next.page`. */
  page?: unknown;
}

export interface VendorRequest {
  /** Below the base URL, such as ['fundamentals', 'M&M.NSE']. */
  path: string[];
  query?: Record<string, string>;
  headers?: Record<string, string>;
}

export type VendorRefusal =
  /** The keys are wrong. */
  | { kind: 'keys'; advice: string }
  /** No calls are taken before `until`. */
  | { kind: 'quota'; until: number; message: string }
  /** The plan lacks the endpoint or, unless that is certain, perhaps only this symbol. */
  | { kind: 'plan'; isCertain: boolean }
  /** It does not know the symbol or, unless that is certain, the base URL is wrong. */
  | { kind: 'symbol'; isCertain: boolean }
  /** The span is too long. */
  | { kind: 'span' };

export function feedOf<Name extends FeedName>(vendor: Vendor, name: Name): Feeds[Name] {
  const feed = vendor.feeds[name];
  if (feed) return feed;
  throw new UsageError(`${vendor.name} has no feed ${name}. It has ${Object.keys(vendor.feeds).join(', ')}.`);
}

export function askOf(vendor: Vendor, symbol: string, span: Span, page?: unknown): Ask {
  return { symbol, ticker: vendor.spell(symbol), span, page };
}
