import type { BarRange } from '../../../market/bars.js';
import { joinSymbol } from '../../../market/symbols.js';
import { dayFromIso, isoDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import { groupBy } from '../../../runtime/lists.js';
import { shellWord } from '../../../runtime/text.js';
import { upsertRows } from '../../../store/postgres/upsert-rows.js';
import { dateOf } from '../dates.js';
import { textOf } from '../values.js';
import { type Feed, isOlderThan } from './feed.js';
import { outcomeOf, readList } from './list-reply.js';

/** Before the first change that EODHD has. Any span costs the same. */
const FIRST_DAY = '2000-01-01';
/** The old ticker may be quoted for a few days more. */
const OVERLAP_MS = 7 * DAY_MS;

type SymbolChange = {
  old_symbol: string;
  new_symbol: string;
  effective: string;
  company_name: string | null;
};

export const renames: Feed = {
  name: 'renames',
  endpoint: 'symbol changes',
  cost: 5,
  exchange: 'US',
  plan: (state, options) => (isOlderThan(1, state, options) ? [{}] : []),
  request: () => ({ path: ['symbol-change-history'], query: { from: FIRST_DAY, to: isoDay(Date.now()) } }),
  async store({ client, bars }, unit, reply) {
    const list = readList(reply, (row): SymbolChange | string => {
      const [from, to, effective] = [textOf(row.old_symbol), textOf(row.new_symbol), dateOf(row.effective)];
      if (!from || !to) return 'a symbol is empty';
      if (!effective) return 'the date is empty or unreadable';
      const [old_symbol, new_symbol] = [from, to].map((code) =>
        joinSymbol(code, textOf(row.exchange) ?? unit.symbol),
      );
      return { old_symbol, new_symbol, effective, company_name: textOf(row.company_name) };
    });
    const key = ['effective', 'old_symbol', 'new_symbol'] as const;
    const changes = [...new Map(list.rows.map((row) => [key.map((name) => row[name]).join(), row])).values()];
    changes.sort((a, b) => a.effective.localeCompare(b.effective));
    await upsertRows(client, 'symbol_changes', [...key], changes);
    const stored = groupBy(await bars.series(), ({ symbol }) => symbol);
    const advice = changes.flatMap(
      (change) => adviceOn(change, changes, stored.get(change.old_symbol) ?? []) ?? [],
    );
    return { ...outcomeOf(list), warning: advice.join(' ') || undefined };
  },
};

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
