import type { VendorHistory } from '../../market/indices.js';
import { exchangeOf, joinSymbol } from '../../market/symbols.js';
import { counted, quoted } from '../../runtime/text.js';
import type { Database } from '../postgres/connection.js';
import { lockInstruments } from './instruments.js';
import type { StoreOptions } from './store-index.js';
import { addFormerMembers, replaceVendorStays, type StoredStay, storedVendorStays } from './vendor-stays.js';

/** Replaces the vendor's history of a stored index, so that its corrections apply. Gives warnings. */
export async function storeVendorHistory(
  database: Database,
  index: string,
  history: VendorHistory,
  { force = false, dryRun = false }: StoreOptions,
): Promise<string[]> {
  if (history.stays.length === 0) {
    return ["The vendor's history of members has no usable row, so any stored history was kept."];
  }
  return database.transaction(async (client) => {
    if (!dryRun) await lockInstruments(client);
    const stored = await storedVendorStays(client, index);
    const stays = [...history.stays, ...heldStays(stored, history)];
    if (!force && stays.length < stored.length / 2) {
      return [
        `The vendor's history of members shrank from ${counted(stored.length, 'row')} to ${stays.length}, so the ` +
          'stored history was kept. If the shorter one is right, run again with --force.',
      ];
    }
    // An unchanged history repeats no warning, which would be noise in every night's mail.
    if (fingerprint(stays) === fingerprint(stored)) return [];
    if (!dryRun) {
      await addFormerMembers(client, history.stays);
      await replaceVendorStays(client, index, stays);
    }
    return history.unusableCodes.length > 0 ? [leftOutWarning(history)] : [];
  });
}

/** What is stored about a code whose row has become unusable. */
function heldStays(stored: StoredStay[], { stays, unusableCodes }: VendorHistory): StoredStay[] {
  const listed = new Set(stays.map(({ symbol }) => symbol));
  return stored.filter(
    ({ symbol }) =>
      !listed.has(symbol) &&
      unusableCodes.some((code) => code === null || joinSymbol(code, exchangeOf(symbol) ?? '') === symbol),
  );
}

function fingerprint(stays: StoredStay[]): string {
  return stays
    .map(({ symbol, start, end }) => `${symbol} ${start} ${end}`)
    .sort()
    .join('\n');
}

function leftOutWarning({ unusableCodes }: VendorHistory): string {
  const code = unusableCodes.find((code) => code !== null);
  return (
    `Left out ${counted(unusableCodes.length, 'row')} of the vendor's history of members with no usable code, ` +
    `exchange or end date${code ? `, such as ${quoted(code)}` : ''}. Answers about the past may lack them.`
  );
}
