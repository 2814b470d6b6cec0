import { attemptCall, type EodhdCall, type Outcome } from '../../sources/eodhd/attempt.js';
import { feedNamed } from '../../sources/eodhd/feeds/all-feeds.js';
import type { FeedUnit, Stored } from '../../sources/eodhd/feeds/feed.js';
import { withBars } from '../../store/bars/bar-store.js';
import { recordFetch } from '../../store/feeds/feed-fetches.js';
import { Database } from '../../store/postgres/connection.js';
import { keepRejectedRows } from '../../store/rejected-rows.js';

interface Input {
  call: EodhdCall;
  unit: FeedUnit;
  databaseUrl: string;
}

export interface UnitResult extends Omit<Stored, 'rejected' | 'asked'> {
  /** `odd` leaves out the routine ones; `reason` is that of the first odd one. */
  rejected: { all: number; odd: number; reason?: string };
}

/** One attempt to fetch a unit, and to store it together with its record in the ledger. */
export default function fetchFeed({ call, unit, databaseUrl }: Input): Promise<Outcome<UnitResult>> {
  const { feed, symbol, span, since, finalBefore } = unit;
  return attemptCall(call, (reply) =>
    withBars(Database.forThread(databaseUrl), async (transaction) => {
      const { client } = transaction;
      const {
        rejected = [],
        asked = span,
        ...stored
      } = await feedNamed(feed).store(transaction, unit, reply);
      const { outcome, covers, bars } = stored;
      await keepRejectedRows(client, `eodhd:${feed}/${symbol}`, rejected);
      const final = covers && { start: covers.start, end: Math.min(covers.end, finalBefore) };
      await recordFetch(client, {
        feed,
        symbol,
        fetchedAt: Date.now(),
        outcome,
        since,
        covered: final,
        unfillable: unit.isGap ? final : undefined,
        reopened: unit.reopens,
        lastBar: stored.lastBar,
        asked: since === undefined ? undefined : asked,
        compared: covers,
        hasConflicts: Boolean(bars?.conflicting),
      });
      const odd = rejected.filter(({ isRoutine }) => !isRoutine);
      return { ...stored, rejected: { all: rejected.length, odd: odd.length, reason: odd[0]?.reason } };
    }),
  );
}
