import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { isRecord, textOf } from '../../feeds/json-values.js';
import { type Parsed, parseRows } from '../../feeds/records.js';

export type ReplyRow = Record<string, unknown>;

/** Reads a reply that should be a list of records. A row may carry a warning that something was held back. */
export function readList<Row extends object>(
  reply: unknown,
  read: (row: ReplyRow) => Row | string,
): Parsed<Row> {
  if (!Array.isArray(reply)) throw unusableReply(reply, 'a list');
  const warns = (row: unknown): row is ReplyRow => isRecord(row) && !!row.warning;
  const rows = (reply as unknown[]).filter((row) => !warns(row) || Object.keys(row).length > 1);
  const parsed = parseRows(rows, (row) => (isRecord(row) ? read(row) : 'it is not a record'));
  const warned = (reply as unknown[]).findLast(warns);
  if (!warned) return parsed;
  const said = JSON.stringify(warned.warning).slice(0, 200);
  return { ...parsed, problem: `EODHD's reply carries the warning ${said}. Check your plan at eodhd.com.` };
}

export function unusableReply(reply: unknown, wanted: string): DataError {
  const said = isRecord(reply) ? textOf(reply.error ?? reply.message ?? reply.warning) : null;
  return new DataError(
    `EODHD sent ${quoted(said ?? JSON.stringify(reply))} instead of ${wanted}, so nothing was stored. Try again later.`,
  );
}
