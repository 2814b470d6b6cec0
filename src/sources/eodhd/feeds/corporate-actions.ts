import { dayFromIso, isoDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import { someOf } from '../../../runtime/text.js';
import type { BarTransaction } from '../../../store/bars/bar-store.js';
import { deleteUnlisted } from '../../../store/feeds/feed-queries.js';
import { noteAdjustments } from '../../../store/feeds/pending-adjustments.js';
import { actionDays, type ActionTable, doubledSplits } from '../../../store/feeds/stored-actions.js';
import { type Row, upsertRows } from '../../../store/postgres/upsert-rows.js';
import type { FeedUnit, Stored } from './feed.js';
import { type ListReply, outcomeOf } from './list-reply.js';

/** How far a correction may have moved the first date of a list. */
const MOVED_MS = 30 * DAY_MS;

/**
 * Stores a symbol's whole list of splits or dividends, whose `key` is the symbol, the date and perhaps more.
 * A row that a sound list no longer has goes: a split whose date was corrected would otherwise count twice.
 * A day that a file gave is left alone.
 */
export async function storeActions(
  transaction: BarTransaction,
  { symbol, finalBefore }: FeedUnit,
  table: ActionTable,
  key: string[],
  list: ListReply<Row>,
): Promise<Stored> {
  const { client } = transaction;
  const dateIn = (row: Row): string => row[key[1]] as string;
  const rows = [...new Map(list.rows.map((row) => [key.map((column) => row[column]).join(), row])).values()];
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
  const stored = outcomeOf(list);
  let dropped: string[] = [];
  if (stored.outcome === 'complete' && list.rejected.length === 0) {
    const from = dayFromIso(rows.map(dateIn).sort()[0])! - MOVED_MS;
    dropped = await deleteUnlisted(client, table, key, rows, isoDay(from));
  }
  await noteAdjustments(transaction, symbol, [...changed, ...dropped], isoDay(finalBefore));
  const warnings =
    dropped.length > 0 ? [`Removed the ${table} of ${dropped.join(', ')}, which EODHD does not list.`] : [];
  // An empty or shortened list may be the vendor's slip, so these stay.
  const settled = new Set([...own, ...dropped, ...rows.map(dateIn)]);
  const kept = before.map(({ date }) => date).filter((date) => !settled.has(date));
  if (kept.length > 0 && !stored.problem && (table === 'splits' || rows.length === 0))
    warnings.push(
      `EODHD no longer lists the ${table} of ${someOf(kept)}, which stay stored and still adjust prices. ` +
        `Confirm them in "barhaul backfill --actions FILE", or cancel them there with ${table === 'splits' ? 'the split 1/1' : 'the dividend 0'}.`,
    );
  if (table === 'splits' && own.size > 0)
    warnings.push(...(await doubledSplits(client, [symbol])).map(({ message }) => message));
  return warnings.length > 0 ? { ...stored, warning: warnings.join(' ') } : stored;
}
