import { type BarRange, DAILY } from '../../market/bars.js';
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

export interface FetchRecord extends Pick<FeedFetch, 'fetchedAt' | 'outcome'> {
  feed: string;
  symbol: string;
  since?: number;
  covered?: Span;
  asked?: Span;
  /** What was compared with the stored bars, and whether any with other values were kept. */
  compared?: Span;
  hasConflicts?: boolean;
  lastBar?: number;
  unfillable?: Span;
  /** No longer done, but for what this reply covers. */
  reopened?: Span;
}

const instant = (column: string): string => `round(extract(epoch from ${column}) * 1000)::float8`;
const spans = (column: string): string =>
  `array(select json_build_object('start', ${instant('lower(span)')}, 'end', ${instant('upper(span)')})
         from unnest(${column}) span) as ${column}`;

/** One feed's ledger, by symbol. */
export async function readFetches(
  database: Database,
  feed: string,
  symbols: string[],
): Promise<Map<string, FeedFetch>> {
  const rows = await database.query<FeedFetch & { symbol: string }>(
    `select symbol, outcome, ${instant('fetched_at')} as "fetchedAt", ${instant('since')} as since,
       ${instant('last_bar')} as "lastBar", ${['covered', 'conflicting', 'asked', 'unfillable'].map(spans).join(', ')}
     from feed_fetches where feed = $1 and symbol = any($2)`,
    [feed, symbols],
  );
  return new Map(rows.map((row) => [row.symbol, row]));
}

/** Adds one reply to the ledger. Call it in the transaction that stores the reply. */
export async function recordFetch(client: Client, record: FetchRecord): Promise<void> {
  const { feed, symbol, fetchedAt, outcome, since, covered, asked, compared, hasConflicts } = record;
  await client.query(
    `insert into feed_fetches as old (feed, symbol, fetched_at, outcome, since, covered, asked, conflicting, unfillable, last_bar)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $10, $12)
     on conflict (feed, symbol) do update set
       fetched_at = excluded.fetched_at,
       outcome = excluded.outcome,
       since = least(old.since, excluded.since),
       covered = old.covered - $11::tstzmultirange + excluded.covered,
       unfillable = old.unfillable + excluded.unfillable,
       last_bar = greatest(old.last_bar, excluded.last_bar),
       conflicting = old.conflicting - $9::tstzmultirange + excluded.conflicting,
       asked = case when date_trunc('day', old.fetched_at, 'UTC') = date_trunc('day', excluded.fetched_at, 'UTC')
         then old.asked + excluded.asked else excluded.asked end`,
    [
      feed,
      symbol,
      timeText(fetchedAt),
      outcome,
      since === undefined ? null : timeText(since),
      ...[
        covered,
        asked,
        hasConflicts ? compared : undefined,
        compared,
        record.unfillable,
        record.reopened,
      ].map((span) => multirange(span ? [span] : [])),
      record.lastBar === undefined ? null : timeText(record.lastBar),
    ],
  );
}

export async function wasFetchedInFull(client: Client, feed: string, symbol: string): Promise<boolean> {
  const { rowCount } = await client.query(
    `select from feed_fetches where feed = $1 and symbol = $2 and outcome in ('complete', 'empty')`,
    [feed, symbol],
  );
  return rowCount === 1;
}

/** Whether the feed has ever given data, which shows that the plan has had it. */
export async function hasEverAnswered(database: Database, feed: string): Promise<boolean> {
  const sql = `select from feed_fetches where feed = $1 and outcome in ('complete', 'empty') limit 1`;
  return (await database.query(sql, [feed])).length > 0;
}

export async function forgetUnfillable(
  database: Database,
  feed: string,
  symbol: string,
  filled: Span[],
): Promise<void> {
  await database.query(
    'update feed_fetches set unfillable = unfillable - $3::tstzmultirange where feed = $1 and symbol = $2',
    [feed, symbol, multirange(filled)],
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

/** The feeds that give bars, by bar length. */
const BAR_FEEDS: Record<number, string | undefined> = { 1: 'minute', 5: '5m', 60: '1h', [DAILY]: 'daily' };

/** Makes EODHD's bars in these ranges due again. */
export async function reopenFetches(client: Client, ranges: BarRange[]): Promise<void> {
  const rows = ranges.flatMap((range) =>
    BAR_FEEDS[range.minutes]
      ? { ...range, feed: BAR_FEEDS[range.minutes], last: range.last + range.minutes * MINUTE_MS }
      : [],
  );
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
