import type { IndexSnapshot } from '../../market/indices.js';
import { exchangeOf, joinSymbol, symbolsOf } from '../../market/symbols.js';
import { DataError } from '../../runtime/errors.js';
import { counted } from '../../runtime/text.js';
import type { Database } from '../postgres/connection.js';
import { type MemberChanges, storedMembers, writeMembers } from './index-members.js';
import { compareInstruments, lockInstruments, writeInstruments } from './instruments.js';

export interface StoreOptions {
  force?: boolean;
  dryRun?: boolean;
}

/** What storing an index did, or would do, as lists of symbols. */
export interface IndexResult {
  instruments: Record<'inserted' | 'updated' | 'unchanged', string[]>;
  members: Record<keyof MemberChanges, string[]>;
}

/** Stores one index in one transaction. A dry run makes the same comparisons, and takes no lock. */
export function storeIndex(
  database: Database,
  snapshot: IndexSnapshot,
  observedAt: Date,
  { force = false, dryRun = false }: StoreOptions,
): Promise<IndexResult> {
  const { index } = snapshot;
  return database.transaction(async (client) => {
    if (!dryRun) await lockInstruments(client);
    const members = compareMembers(await storedMembers(client, index.symbol), snapshot, force);
    const others = snapshot.members.filter(({ symbol }) => symbol !== index.symbol);
    const instruments = await compareInstruments(client, [index, ...others]);
    if (!dryRun) {
      await writeInstruments(client, instruments);
      await writeMembers(client, index.symbol, members, observedAt);
    }
    return {
      instruments: {
        inserted: symbolsOf(instruments.inserted),
        updated: symbolsOf(instruments.updated),
        unchanged: symbolsOf(instruments.unchanged),
      },
      members: { ...members, joined: symbolsOf(members.joined), stayed: symbolsOf(members.stayed) },
    };
  });
}

function compareMembers(stored: string[], snapshot: IndexSnapshot, force: boolean): MemberChanges {
  const { members, unusableCodes } = snapshot;
  const [before, listed] = [new Set(stored), new Set(symbolsOf(members))];
  const missing = stored.filter((symbol) => !listed.has(symbol));
  if (!force && missing.length > stored.length / 2) {
    throw new DataError(
      `The vendor's reply drops ${missing.length} of ${counted(stored.length, 'member')}, so nothing was changed. ` +
        'If the drop is real, run again with --force.',
    );
  }
  // A component without a code could be any member; one without an exchange, any member with its code.
  const mayBeListed = (symbol: string): boolean =>
    unusableCodes.some((code) =>
      code === null ? !force : joinSymbol(code, exchangeOf(symbol) ?? '') === symbol,
    );
  return {
    joined: members.filter(({ symbol }) => !before.has(symbol)),
    stayed: members.filter(({ symbol }) => before.has(symbol)),
    held: missing.filter(mayBeListed),
    departed: missing.filter((symbol) => !mayBeListed(symbol)),
  };
}
