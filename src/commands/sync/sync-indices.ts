import { BEGINNING } from '../../market/feeds.js';
import type { VendorClient } from '../../pipeline/calls/client.js';
import { reportFailure } from '../../pipeline/calls/report-failure.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { counted, someOf } from '../../runtime/text.js';
import { askOf } from '../../sources/feeds/vendor.js';
import type { StoreOptions } from '../../store/indices/store-index.js';
import type syncIndex from './sync-index.task.js';
import { describeMembers, type SyncTally } from './tally.js';

export interface SyncedIndex {
  members: string[];
  /** All who are in the vendor's history, and those of them that it calls delisted. */
  past: string[];
  delisted: string[];
}

/** Fetches and stores each index, and gives the members of those that did not fail. */
export async function syncIndices(
  run: Run,
  client: VendorClient,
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
    const { vendor } = client;
    if (!vendor.index) throw new UsageError(`${vendor.name} does not list the members of indices.`);
    const { about, cost } = vendor.index;
    const ask = askOf(vendor, symbol, { start: BEGINNING, end: Date.now() });
    const result = await client.call<typeof syncIndex>(
      'sync-index',
      { about, cost, ...vendor.index.request(ask) },
      { ...store, ask },
    );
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
        .catch((error: unknown) => indices[reportFailure(run, client.vendor, symbol, error)]++)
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
