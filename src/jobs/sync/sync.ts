import { storedIndices } from '../../db/index-members.js';
import { openDatabase } from '../../db/open-database.js';
import { EodhdClient } from '../../eodhd/client.js';
import { CallsEnded } from '../../eodhd/refusals.js';
import { type EodhdFlags, eodhdSettings } from '../../eodhd/settings.js';
import { exitCodeOf, messageOf, UsageError } from '../../errors.js';
import type { Run } from '../../run/run.js';
import { counted } from '../../text.js';
import { type IndexOptions, namedIndices } from './named-indices.js';
import type { StoreOptions } from './store-index.js';
import type syncIndex from './sync-index.task.js';
import { describeMembers, someOf, SyncTally } from './tally.js';

export interface SyncOptions extends IndexOptions, StoreOptions, EodhdFlags {
  workers?: number;
}

/** Brings the members of the named indices, or else of the stored ones, up to date. */
export async function sync(run: Run, options: SyncOptions): Promise<void> {
  const { force = false, dryRun = false, workers } = options;
  const tally = new SyncTally();
  Object.assign(run.summary, { dryRun }, tally.counters);
  const settings = eodhdSettings(run.settings, options);
  const named = await namedIndices(run, options, settings);
  const database = await openDatabase(run, { dryRun });
  const symbols = named ?? (await storedIndices(database, run.signal));
  if (!named && symbols.length === 0) {
    throw new UsageError(
      'No index is stored yet. Name one with --index GSPC.INDX, or a list with --indices FILE.',
    );
  }
  // Each thread takes time to start, which a short list would not repay.
  const client = new EodhdClient(run, settings, { workers: workers ?? (symbols.length < 4 ? 1 : undefined) });
  await syncIndices(run, client, tally, symbols, { databaseUrl: database.url, force, dryRun });
  if (dryRun) run.print('Dry run: nothing was written. A real run would give:');
  for (const line of tally.lines()) run.print(line);
}

async function syncIndices(
  run: Run,
  client: EodhdClient,
  tally: SyncTally,
  symbols: string[],
  store: StoreOptions & { databaseUrl: string },
): Promise<void> {
  const { indices } = tally.counters;
  const reported = new Set<CallsEnded>();
  const showProgress = (): void => {
    const done = indices.synced + indices.failed + indices.skipped;
    run.progress({
      text: `${done} of ${counted(symbols.length, 'index', 'indices')}`,
      share: done / symbols.length,
    });
  };

  async function syncOne(symbol: string): Promise<void> {
    const request = { endpoint: 'index fundamentals', path: ['fundamentals', symbol] };
    const result = await client.call<typeof syncIndex>('sync-index', request, { ...store, symbol });
    tally.add(result);
    for (const message of result.warnings) run.warn({ source: symbol, message });
    if (result.members.held.length > 0)
      run.warn({ source: symbol, message: heldWarning(result.members.held) });
    run.info(`${symbol}: ${describeMembers(result.members)}`);
  }

  function countFailure(symbol: string, error: unknown): void {
    const heldBack = error instanceof CallsEnded;
    indices[heldBack || run.signal.aborted ? 'skipped' : 'failed']++;
    if (run.signal.aborted || (heldBack && reported.has(error))) return;
    if (heldBack) reported.add(error);
    run.fail({ source: heldBack ? 'EODHD' : symbol, message: messageOf(error) }, exitCodeOf(error));
  }

  showProgress();
  await Promise.all(
    symbols.map((symbol) =>
      syncOne(symbol)
        .catch((error: unknown) => countFailure(symbol, error))
        .then(showProgress),
    ),
  );
}

function heldWarning(held: string[]): string {
  return (
    `Kept ${counted(held.length, 'member')} missing from the reply (${someOf(held)}), as an unusable component ` +
    'may stand for them. --force lets go of those whose code is nowhere in the reply.'
  );
}
