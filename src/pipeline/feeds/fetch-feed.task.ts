import type { Origin } from '../../market/changes/writes.js';
import { feedOf } from '../../sources/feeds/vendor.js';
import { vendorWithId } from '../../sources/vendors/vendors.js';
import { withBars } from '../../store/bars/bar-store.js';
import { Database } from '../../store/postgres/connection.js';
import { attemptCall, type Call, type Outcome } from '../calls/attempt.js';
import { storeReply, type UnitResult } from '../replies/store-reply.js';
import { askOfUnit, type FeedUnit } from '../replies/unit.js';

interface Input {
  call: Call;
  unit: FeedUnit;
  origin?: Origin;
  databaseUrl: string;
}

/** One attempt at a unit: the request, the vendor's parse, and one transaction that stores the result. */
export default function fetchFeed({ call, unit, origin, databaseUrl }: Input): Promise<Outcome<UnitResult>> {
  const vendor = vendorWithId(unit.vendor);
  return attemptCall(call, (reply) => {
    const parsed = feedOf(vendor, unit.feed).parse(reply, askOfUnit(vendor, unit));
    return withBars(Database.forThread(databaseUrl), (transaction) =>
      storeReply({ ...transaction, vendor, unit, origin }, unit.feed, parsed),
    );
  });
}
