import { Database } from '../../db/connection.js';
import { attemptCall, type EodhdCall, type Outcome } from '../../eodhd/attempt.js';
import { parseIndexReply } from '../../eodhd/index-reply.js';
import { type IndexResult, storeIndex, type StoreOptions } from './store-index.js';

interface Input extends StoreOptions {
  call: EodhdCall;
  symbol: string;
  databaseUrl: string;
}

/** One attempt to fetch, read and store an index. */
export default function syncIndex(input: Input): Promise<Outcome<IndexResult & { warnings: string[] }>> {
  return attemptCall(input.call, async (reply) => {
    const { warnings, ...snapshot } = parseIndexReply(input.symbol, reply);
    const result = await storeIndex(Database.forThread(input.databaseUrl), snapshot, new Date(), input);
    return { ...result, warnings };
  });
}
