import type { BarRange } from '../../market/bars.js';
import { dayFromIso } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { groupBy, lastOfEach } from '../../runtime/lists.js';
import { shellWord } from '../../runtime/text.js';
import type { Parsed, SymbolChange } from '../../sources/feeds/records.js';
import { upsertRows } from '../../store/postgres/upsert-rows.js';
import { joinWarnings, type StoredReply, type Storing, verdictOn } from './unit.js';

/** The old ticker may be quoted for a few days more. */
const OVERLAP_MS = 7 * DAY_MS;
const KEY = ['effective', 'old_symbol', 'new_symbol'] as const;

export async function storeRenames(
  { client, bars, vendor }: Storing,
  parsed: Parsed<SymbolChange>,
): Promise<StoredReply> {
  const changes = lastOfEach(parsed.rows, (row) => KEY.map((name) => row[name]).join());
  changes.sort((a, b) => a.effective.localeCompare(b.effective));
  await upsertRows(client, 'symbol_changes', [...KEY], changes);
  const stored = groupBy(await bars.series(), ({ symbol }) => symbol);
  const advice = changes.map((change) => adviceOn(change, changes, stored.get(change.old_symbol) ?? []));
  return { ...verdictOn(vendor, changes.length, parsed), warning: joinWarnings(...advice) };
}

/** What to do about bars from before a change that are still under the old symbol. */
function adviceOn(change: SymbolChange, all: SymbolChange[], series: BarRange[]): string | undefined {
  const { old_symbol: from, effective } = change;
  const day = dayFromIso(effective)!;
  if (day > Date.now() || !series.some(({ first }) => first < day)) return undefined;
  // The ticker may have changed again since, or changed back.
  const { new_symbol: to } = all.reduce(
    (last, next) => (next.old_symbol === last.new_symbol && next.effective > last.effective ? next : last),
    change,
  );
  if (to === from) return undefined;
  const said = `${from} became ${change.new_symbol} on ${effective}`;
  const command = `"barhaul rename ${shellWord(from)} ${shellWord(to)}"`;
  return series.some(({ last }) => last > day + OVERLAP_MS)
    ? `${said}, but has later bars, which may be another company's. Check them before ${command}.`
    : `${said}: ${command} joins its stored history to the new symbol.`;
}
