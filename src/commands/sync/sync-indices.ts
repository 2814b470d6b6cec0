import { reportFailure } from '../../pipeline/feeds/report-failure.js';
import type { Run } from '../../runtime/run.js';
import { counted, someOf } from '../../runtime/text.js';
import type { EodhdClient } from '../../sources/eodhd/client.js';
import type { StoreOptions } from '../../store/indices/store-index.js';
import type syncIndex from './sync-index.task.js';
import { describeMembers, type SyncTally } from './tally.js';

export const INDEX_COST = 10;

export interface SyncedIndex {
  members: string[];
  /** All who are in the vendor's history, and those of them that it calls delisted. */
  past: string[];
  delisted: string[];
}

/** Fetches and stores each index, and gives the members of those that did not fail. */
export async function syncIndices(
  run: Run,
  client: EodhdClient,
  tally: SyncTally,
  symbols: string[],
  store: StoreOptions & { databaseUrl: string },
): Promise<Map<string, SyncedIndex>> {
  const { indices } = tally.counters;
  const members = new Map<string, SyncedIndex>();
  const showProgress = (): void => {
    const done = indices.synced + indices.failed + indices.skipped;
    run.progress({
      text: `${done} of ${counted(symbols.length, 'index', 'indices')}`,
      share: done / Math.max(symbols.length, 1),
    });
  };

  async function syncOne(symbol: string): Promise<void> {
    const request = { endpoint: 'index fundamentals', cost: INDEX_COST, path: ['fundamentals', symbol] };
    const result = await client.call<typeof syncIndex>('sync-index', request, { ...store, symbol });
    const { joined, stayed, held } = result.members;
    members.set(symbol, {
      members: [...joined, ...stayed, ...held],
      past: result.past,
      delisted: result.delisted,
    });
    tally.add(result);
    for (const message of result.warnings) run.warn({ source: symbol, message });
    if (held.length > 0) run.warn({ source: symbol, message: heldWarning(held) });
    run.info(`${symbol}: ${describeMembers(result.members)}`);
  }

  showProgress();
  await Promise.all(
    symbols.map((symbol) =>
      syncOne(symbol)
        .catch((error: unknown) => indices[reportFailure(run, symbol, error)]++)
        .then(showProgress),
    ),
  );
  return members;
}

function heldWarning(held: string[]): string {
  return (
    `Kept ${counted(held.length, 'member')} missing from the reply (${someOf(held)}), as an unusable component ` +
    'may stand for them. --force lets go of those whose code is nowhere in the reply.'
  );
}
