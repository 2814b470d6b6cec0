import { dayFromIso, isoDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import type { BarTransaction } from '../../../store/bars/bar-store.js';
import { deleteUnlisted } from '../../../store/feeds/feed-queries.js';
import { noteAdjustments } from '../../../store/feeds/pending-adjustments.js';
import { type Row, upsertRows } from '../../../store/postgres/upsert-rows.js';
import type { FeedUnit, Stored } from './feed.js';
import { type ListReply, outcomeOf } from './list-reply.js';

/** How far a correction may have moved the first date of a list. */
const MOVED_MS = 30 * DAY_MS;

/**
 * Stores a symbol's whole list of splits or dividends, whose `key` is the symbol, the date and perhaps more.
 * A row that a sound list no longer has goes: a split whose date was corrected would otherwise count twice.
 */
export async function storeActions(
  transaction: BarTransaction,
  { symbol, finalBefore }: FeedUnit,
  table: string,
  key: string[],
  list: ListReply<Row>,
): Promise<Stored> {
  const { client } = transaction;
  const dateIn = (row: Row): string => row[key[1]] as string;
  const rows = [...new Map(list.rows.map((row) => [key.map((column) => row[column]).join(), row])).values()];
  const changed = (await upsertRows(client, table, key, rows)).map(dateIn);
  const stored = outcomeOf(list);
  let dropped: string[] = [];
  if (stored.outcome === 'complete' && list.rejected.length === 0) {
    const from = dayFromIso(rows.map(dateIn).sort()[0])! - MOVED_MS;
    dropped = await deleteUnlisted(client, table, key, rows, isoDay(from));
  }
  await noteAdjustments(transaction, symbol, [...changed, ...dropped], isoDay(finalBefore));
  if (dropped.length === 0) return stored;
  return { ...stored, warning: `Removed the ${table} of ${dropped.join(', ')}, which EODHD does not list.` };
}
