import { numberDividends } from '../../market/dividends.js';
import { joinSplits } from '../../market/splits.js';
import { dayFromIso, isoDay } from '../../market/time.js';
import { DAY_MS } from '../../runtime/durations.js';
import { counted, someOf } from '../../runtime/text.js';
import type { DividendRecord, Parsed, SplitRecord } from '../../sources/feeds/records.js';
import { wasFetchedInFull } from '../../store/feeds/feed-fetches.js';
import { deleteUnlisted, splitRatios } from '../../store/feeds/feed-queries.js';
import { noteAdjustments } from '../../store/feeds/pending-adjustments.js';
import { actionDays, type ActionTable, doubledSplits } from '../../store/feeds/stored-actions.js';
import { type Row, upsertRows } from '../../store/postgres/upsert-rows.js';
import { joinWarnings, type StoredReply, type Storing, verdictOn } from './unit.js';

/** How far a correction may have moved the first date of a list. */
const MOVED_MS = 30 * DAY_MS;

export function storeSplits(storing: Storing, parsed: Parsed<SplitRecord>): Promise<StoredReply> {
  return storeActions(storing, 'splits', ['symbol', 'date'], { ...parsed, rows: joinSplits(parsed.rows) });
}

export async function storeDividends(storing: Storing, parsed: Parsed<DividendRecord>): Promise<StoredReply> {
  const { client, unit, vendor } = storing;
  const rows = numberDividends(parsed.rows);
  // The splits since a dividend lead back from its amount in today's shares to what was paid.
  let unpaid = rows.filter(({ amount }) => amount === null);
  if (unpaid.length > 0 && (await wasFetchedInFull(client, 'splits', unit.symbol))) {
    const past = (await splitRatios(client, unit.symbol)).filter(({ date }) => date <= isoDay(Date.now()));
    for (const row of unpaid) {
      const later = past.filter(({ date }) => date > row.ex_date);
      row.amount = later.reduce((amount, { ratio }) => amount * ratio, row.adjusted_amount!);
    }
    unpaid = [];
  }
  const stored = await storeActions(storing, 'dividends', ['symbol', 'ex_date', 'ordinal'], {
    ...parsed,
    rows,
  });
  if (unpaid.length === 0) return stored;
  const warning = `${vendor.name} gives only the split-adjusted amount of ${counted(unpaid.length, 'dividend')}. Add splits to --with to get the amount paid.`;
  return { ...stored, warning: joinWarnings(stored.warning, warning) };
}

/**
 * Stores a symbol's list of splits or dividends, whose `key` is the symbol, the date and perhaps more.
 * A row that a sound, whole list no longer has goes: a split whose date was corrected would otherwise count twice.
 * A day that a file gave is left alone.
 */
async function storeActions(
  storing: Storing,
  table: ActionTable,
  key: string[],
  list: Parsed<Row>,
): Promise<StoredReply> {
  const { client, unit, vendor } = storing;
  const [{ symbol, finalBefore }, { rows }] = [unit, list];
  const dateIn = (row: Row): string => row[key[1]] as string;
  const before = await actionDays(client, table, symbol);
  const own = new Set(before.filter(({ isOwn }) => isOwn).map(({ date }) => date));
  const changed = (
    await upsertRows(
      client,
      table,
      key,
      rows.filter((row) => !own.has(dateIn(row))),
    )
  ).map(dateIn);
  const stored = verdictOn(vendor, rows.length, list);
  const isWhole = !stored.problem && !unit.next && !list.next;
  let dropped: string[] = [];
  if (isWhole && rows.length > 0 && list.rejected.length === 0) {
    const from = dayFromIso(rows.map(dateIn).sort()[0])! - MOVED_MS;
    dropped = await deleteUnlisted(client, table, key, rows, isoDay(from));
  }
  await noteAdjustments(storing, symbol, [...changed, ...dropped], isoDay(finalBefore));
  const warnings =
    dropped.length > 0
      ? [`Removed the ${table} of ${dropped.join(', ')}, which ${vendor.name} does not list.`]
      : [];
  // An empty or shortened list may be the vendor's slip, so these stay.
  const settled = new Set([...own, ...dropped, ...rows.map(dateIn)]);
  const kept = before.map(({ date }) => date).filter((date) => !settled.has(date));
  if (kept.length > 0 && isWhole && (table === 'splits' || rows.length === 0))
    warnings.push(
      `${vendor.name} no longer lists the ${table} of ${someOf(kept)}, which stay stored and still adjust prices. ` +
        `Confirm them in "barhaul backfill --actions FILE", or cancel them there with ${table === 'splits' ? 'the split 1/1' : 'the dividend 0'}.`,
    );
  if (table === 'splits' && own.size > 0)
    warnings.push(...(await doubledSplits(client, [symbol])).map(({ message }) => message));
  return { ...stored, warning: joinWarnings(...warnings) };
}
