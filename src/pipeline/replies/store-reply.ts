import { isDeepStrictEqual } from 'node:util';
import { countFillers } from '../../market/admission/admission.js';
import type { FeedName } from '../../market/feeds.js';
import { overlapOf } from '../../market/spans.js';
import { DataError } from '../../runtime/errors.js';
import { lastOfEach } from '../../runtime/lists.js';
import type { Article, Parsed } from '../../sources/feeds/records.js';
import type { ParsedBy } from '../../sources/feeds/vendor.js';
import { recordFetch, authorOfFeed } from '../../store/feeds/feed-fetches.js';
import { upsertRows } from '../../store/postgres/upsert-rows.js';
import { keepRejectedRows } from '../../store/rejected-rows.js';
import { storeDividends, storeSplits } from './actions.js';
import { storeBars } from './bars.js';
import { storeDailyBars } from './daily-bars.js';
import { storeProfile } from './profile.js';
import { storeRenames } from './renames.js';
import { type FeedUnit, spansOfPage, type StoredReply, type Storing, verdictOn } from './unit.js';

export interface UnitResult extends Omit<StoredReply, 'rejected' | 'covers' | 'followUp'> {
  /** Whether any of the span was accounted for. */
  coversSome: boolean;
  /** `odd` leaves out the routine ones and includes the `fillers`; `reason` is that of the first odd one. */
  rejected: { all: number; odd: number; fillers: number; reason?: string };
  /** The requests that the reply calls for, in order. */
  further: FeedUnit[];
}

const KEEPERS: { [Name in FeedName]: (storing: Storing, parsed: ParsedBy[Name]) => Promise<StoredReply> } = {
  profile: storeProfile,
  splits: storeSplits,
  dividends: storeDividends,
  news: storeNews,
  renames: storeRenames,
  daily: storeDailyBars,
  minute: storeBars,
  '5m': storeBars,
  '1h': storeBars,
};

/** Stores a parsed reply, its rejected rows and its entry in the ledger, which must all commit together. */
export async function storeReply<Name extends FeedName>(
  storing: Storing,
  feed: Name,
  parsed: ParsedBy[Name],
): Promise<UnitResult> {
  const { client, unit, vendor } = storing;
  if (parsed.next && isDeepStrictEqual(parsed.next.page, unit.next?.page))
    throw new DataError(`${vendor.name} sent the same page twice. Try again later.`);
  const { rejected, covers, followUp, ...stored } = await KEEPERS[feed](storing, parsed);
  const { purpose, finalBefore } = unit;
  const next = stored.problem ? undefined : parsed.next;
  if (next) stored.outcome = 'partial';
  else if (unit.next && stored.outcome === 'empty') stored.outcome = 'complete';
  const isRange = purpose.kind === 'sync' || purpose.kind === 'backfill' || purpose.kind === 'gap';
  const asked = isRange ? spansOfPage(unit, { ...parsed, next }) : [];
  const done = !stored.problem ? asked : covers ? asked.map((span) => overlapOf(span, covers)) : [];
  const final = done.map((span) => overlapOf(span, { start: -Infinity, end: finalBefore }));
  await keepRejectedRows(client, `${authorOfFeed(unit)}/${unit.symbol}`, rejected);
  await recordFetch(client, unit, {
    outcome: stored.outcome,
    covered: final,
    compared: done,
    conflicting: stored.bars?.conflicting ? done : [],
    unfillable: purpose.kind === 'gap' ? final : [],
    lastBar: stored.lastBar,
    ...(purpose.kind === 'sync' && { since: purpose.since, asked }),
  });
  const odd = rejected.filter(({ isRoutine }) => !isRoutine);
  const fillers = countFillers(odd);
  return {
    ...stored,
    coversSome: done.length > 0,
    rejected: { all: rejected.length, odd: odd.length, fillers, reason: odd[0]?.reason },
    further: [next && { ...unit, next }, followUp].filter((each) => each !== undefined),
  };
}

async function storeNews({ client, vendor }: Storing, parsed: Parsed<Article>): Promise<StoredReply> {
  // The newest version of an article wins.
  const oldestFirst = parsed.rows.toSorted((a, b) => a.published_at.localeCompare(b.published_at));
  await upsertRows(
    client,
    'news',
    ['symbol', 'article'],
    lastOfEach(oldestFirst, ({ article }) => article),
  );
  return verdictOn(vendor, parsed.rows.length, parsed);
}
