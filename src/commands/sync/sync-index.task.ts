import { attemptCall, type EodhdCall, type Outcome } from '../../sources/eodhd/attempt.js';
import { parseIndexReply } from '../../sources/eodhd/index-reply.js';
import { delistedIn, parseVendorHistory } from '../../sources/eodhd/vendor-history.js';
import { type IndexResult, storeIndex, type StoreOptions } from '../../store/indices/store-index.js';
import { storeVendorHistory } from '../../store/indices/store-vendor-history.js';
import { Database } from '../../store/postgres/connection.js';

interface Input extends StoreOptions {
  call: EodhdCall;
  symbol: string;
  databaseUrl: string;
}

/** One attempt to fetch, read and store an index. */
export default function syncIndex(
  input: Input,
): Promise<Outcome<IndexResult & Record<'warnings' | 'past' | 'delisted', string[]>>> {
  return attemptCall(input.call, async (reply) => {
    const { warnings, ...snapshot } = parseIndexReply(input.symbol, reply);
    const database = Database.forThread(input.databaseUrl);
    const result = await storeIndex(database, snapshot, new Date(), input);
    const history = parseVendorHistory(reply, snapshot.members);
    if (history) warnings.push(...(await storeVendorHistory(database, input.symbol, history, input)));
    const past = history?.stays.map(({ symbol }) => symbol) ?? [];
    return { ...result, warnings, past, delisted: delistedIn(reply, snapshot.members) };
  });
}
