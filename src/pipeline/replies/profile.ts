import { isoDay } from '../../market/time.js';
import type { Parsed, Profile } from '../../sources/feeds/records.js';
import { updateProfile } from '../../store/feeds/feed-queries.js';
import { upsertRows } from '../../store/postgres/upsert-rows.js';
import { checkIsin } from './identity.js';
import { type StoredReply, type Storing, verdictOn } from './unit.js';

export async function storeProfile(storing: Storing, parsed: Parsed<Profile>): Promise<StoredReply> {
  const { client, unit, vendor } = storing;
  const [{ symbol }, profile] = [unit, parsed.rows.at(0)];
  const verdict = verdictOn(vendor, parsed.rows.length, parsed);
  const identity = await checkIsin(
    storing,
    profile?.instrument.isin ?? null,
    !!profile?.instrument.is_delisted,
  );
  if (identity.problem ?? identity.followUp) return { ...verdict, ...identity, outcome: 'partial' };
  if (!profile) return verdict;
  await updateProfile(client, { symbol, ...profile.instrument });
  const snapshots = { financial_ratios: profile.ratios, analyst_ratings: profile.ratings };
  for (const [table, values] of Object.entries(snapshots))
    if (Object.values(values).some(Boolean))
      await upsertRows(client, table, ['symbol', 'date'], [{ symbol, date: isoDay(Date.now()), ...values }]);
  return { ...verdict, warning: identity.warning };
}
