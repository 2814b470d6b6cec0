import { attemptCall, type Call, type Outcome } from '../../pipeline/calls/attempt.js';
import type { Ask } from '../../sources/feeds/vendor.js';
import { vendorWithId } from '../../sources/vendors/vendors.js';
import { type IndexResult, storeIndex, type StoreOptions } from '../../store/indices/store-index.js';
import { storeVendorHistory } from '../../store/indices/store-vendor-history.js';
import { Database } from '../../store/postgres/connection.js';

interface Input extends StoreOptions {
  call: Call;
  ask: Ask;
  databaseUrl: string;
}

/** One attempt to fetch, read and store an index. */
export default function syncIndex(
  input: Input,
): Promise<Outcome<IndexResult & Record<'warnings' | 'past' | 'delisted', string[]>>> {
  return attemptCall(input.call, async (reply) => {
    const { warnings, history, delisted, ...snapshot } = vendorWithId(input.call.vendor).index!.parse(
      reply,
      input.ask,
    );
    const database = Database.forThread(input.databaseUrl);
    const result = await storeIndex(database, snapshot, new Date(), input);
    if (history) warnings.push(...(await storeVendorHistory(database, input.ask.symbol, history, input)));
    const past = history?.stays.map(({ symbol }) => symbol) ?? [];
    return { ...result, warnings, past, delisted };
  });
}
