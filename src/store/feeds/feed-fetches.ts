import type { BarRange } from '../../market/bars.js';
import { type FeedName, feedOfLength } from '../../market/feeds.js';
import type { Span } from '../../market/spans.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import type { Client, Database } from '../postgres/connection.js';
import { columnsOf, instantOf } from '../postgres/sql-text.js';

export type FetchOutcome = 'complete' | 'empty' | 'partial' | 'unknown';

/** A row of the ledger; the migrations say what each field means. Times are instants. */
export interface FeedFetch {
  fetchedAt: number;
  outcome: FetchOutcome;
  since: number | null;
  covered: Span[];
  conflicting: Span[];
  asked: Span[];
  unfillable: Span[];
  lastBar: number | null;
}

/** What the ledger is kept by. `vendor` is its id. */
export interface LedgerKey {
  vendor: string;
  feed: FeedName;
  symbol: string;
}

/** What one reply adds to the ledger. */
export interface FetchRecord extends Partial<
  Pick<FeedFetch, 'covered' | 'asked' | 'conflicting' | 'unfillable'>
> {
  outcome: FetchOutcome;
  since?: number;
  lastBar?: number;
  /** What was compared with the stored bars, and so is no longer `conflicting` unless this record says so. */
  compared?: Span[];
}

const IS_KEY = '(vendor, feed, symbol) = ($1, $2, $3)';

/** The name under which the history knows a feed's bars. */
export function authorOfFeed({ vendor, feed }: Omit<LedgerKey, 'symbol'>): string {
  return `${vendor}:${feed}`;
}

const instant = (column: string): string => `round(extract(epoch from ${column}) * 1000)::float8`;
const spans = (column: string): string =>
  `array(select json_build_object('start', ${instant('lower(span)')}, 'end', ${instant('upper(span)')})
         from unnest(${column}) span) as ${column}`;

/** One feed's ledger, by symbol. */
export async function readFetches(
  database: Database,
  { vendor, feed }: Omit<LedgerKey, 'symbol'>,
  symbols: string[],
): Promise<Map<string, FeedFetch>> {
  const rows = await database.query<FeedFetch & { symbol: string }>(
    `select symbol, outcome, ${instant('fetched_at')} as "fetchedAt", ${instant('since')} as since,
       ${instant('last_bar')} as "lastBar", ${['covered', 'conflicting', 'asked', 'unfillable'].map(spans).join(', ')}
     from feed_fetches where vendor = $1 and feed = $2 and symbol = any($3)`,
    [vendor, feed, symbols],
  );
  return new Map(rows.map((row) => [row.symbol, row]));
}

/** Adds one reply to the ledger. Call it in the transaction that stores the reply. */
export async function recordFetch(
  client: Client,
  { vendor, feed, symbol }: LedgerKey,
  record: FetchRecord,
): Promise<void> {
  const { outcome, since, lastBar, covered, asked, conflicting, unfillable, compared } = record;
  await client.query(
    `insert into feed_fetches as old (vendor, feed, symbol, outcome, fetched_at, since, last_bar, covered, asked, conflicting, unfillable)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
     on conflict (vendor, feed, symbol) do update set
       fetched_at = excluded.fetched_at,
       outcome = excluded.outcome,
       since = least(old.since, excluded.since),
       covered = old.covered + excluded.covered,
       unfillable = old.unfillable + excluded.unfillable,
       last_bar = greatest(old.last_bar, excluded.last_bar),
       conflicting = old.conflicting - $12::tstzmultirange + excluded.conflicting,
       asked = case when date_trunc('day', old.fetched_at, 'UTC') = date_trunc('day', excluded.fetched_at, 'UTC')
         then old.asked + excluded.asked else excluded.asked end`,
    [
      ...[vendor, feed, symbol, outcome],
      ...[Date.now(), since, lastBar].map((time) => (time === undefined ? null : timeText(time))),
      ...[covered, asked, conflicting, unfillable, compared].map((spans = []) => multirange(spans)),
    ],
  );
}

/** The authors of the history that are this feed's, and the times at which what it stored is final. */
export async function readOwnBars(
  client: Client,
  key: LedgerKey,
): Promise<{ authors: number[]; covered: Span[] }> {
  const { rows } = await client.query<{ authors: number[]; covered: Span[] }>(
    `select array(select id from bar_sources where name = $4) as authors, ${spans('covered')}
     from (select) always left join feed_fetches on ${IS_KEY}`,
    [key.vendor, key.feed, key.symbol, authorOfFeed(key)],
  );
  return rows[0];
}

/** By any vendor. */
export async function wasFetchedInFull(client: Client, feed: string, symbol: string): Promise<boolean> {
  const { rowCount } = await client.query(
    `select from feed_fetches where feed = $1 and symbol = $2 and outcome in ('complete', 'empty')`,
    [feed, symbol],
  );
  return !!rowCount;
}

/** Whether the feed has ever given data, which shows that the plan has had it. */
export async function hasEverAnswered(database: Database, vendor: string, feed: FeedName): Promise<boolean> {
  const sql = `select from feed_fetches where vendor = $1 and feed = $2 and outcome in ('complete', 'empty') limit 1`;
  return (await database.query(sql, [vendor, feed])).length > 0;
}

/** Takes these times out of what the ledger has as done, or as beyond filling. */
export async function forgetSpans(
  database: Database,
  column: 'covered' | 'unfillable',
  entries: [LedgerKey, Span[]][],
): Promise<void> {
  const rows = entries.flatMap(([key, parts]) =>
    parts.length > 0 ? { ...key, spans: multirange(parts) } : [],
  );
  if (rows.length === 0) return;
  await database.query(
    `update feed_fetches old set ${column} = ${column} - spans::tstzmultirange
     from unnest($1::text[], $2::text[], $3::text[], $4::text[]) gone (vendor, feed, symbol, spans)
     where (old.vendor, old.feed, old.symbol) = (gone.vendor, gone.feed, gone.symbol)`,
    columnsOf(rows, 'vendor', 'feed', 'symbol', 'spans'),
  );
}

function multirange(parts: Span[]): string {
  const ranges = parts.flatMap(({ start, end }) =>
    start < end ? `[${timeText(start)},${timeText(end)})` : [],
  );
  return `{${ranges.join()}}`;
}

function timeText(ms: number): string {
  return new Date(ms).toISOString();
}

/** Makes the bars in these ranges due again, from every vendor. */
export async function reopenFetches(client: Client, ranges: BarRange[]): Promise<void> {
  const rows = ranges
    .map((range) => ({
      ...range,
      feed: feedOfLength(range.minutes),
      last: range.last + range.minutes * MINUTE_MS,
    }))
    .filter(({ feed }) => feed);
  if (rows.length === 0) return;
  await client.query(
    `update feed_fetches old set covered = covered - spans, asked = asked - spans, conflicting = conflicting - spans,
       unfillable = unfillable - spans
     from (
       select feed, symbol, range_agg(tstzrange(${instantOf('first')}, ${instantOf('last')})) as spans
       from unnest($1::text[], $2::text[], $3::float8[], $4::float8[]) gone (feed, symbol, first, last) group by 1, 2
     ) gone
     where (old.feed, old.symbol) = (gone.feed, gone.symbol)`,
    columnsOf(rows, 'feed', 'symbol', 'first', 'last'),
  );
}
