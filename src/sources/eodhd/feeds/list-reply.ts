import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import type { RejectedRecord } from '../../../store/rejected-rows.js';
import { isRecord, textOf } from '../values.js';
import type { Stored } from './feed.js';

export type ReplyRow = Record<string, unknown>;

export interface ListReply<T> {
  rows: T[];
  rejected: RejectedRecord[];
  /** Set if EODHD says that it held something back. */
  problem?: string;
}

/** Reads a reply that should be a list. `read` gives a row's value, or the reason to reject it. */
export function readList<T extends object>(
  reply: unknown,
  read: (row: ReplyRow) => T | string,
): ListReply<T> {
  if (!Array.isArray(reply)) throw unusableReply(reply, 'a list');
  const list: ListReply<T> = { rows: [], rejected: [] };
  for (const row of reply as unknown[]) {
    if (isRecord(row) && row.warning) {
      const said = JSON.stringify(row.warning).slice(0, 200);
      list.problem = `EODHD's reply carries the warning ${said}. Check your plan at eodhd.com.`;
      if (Object.keys(row).length === 1) continue;
    }
    const value = isRecord(row) ? read(row) : 'it is not a record';
    if (typeof value === 'string') list.rejected.push({ reason: value, raw: JSON.stringify(row) });
    else list.rows.push(value);
  }
  return list;
}

export function outcomeOf(list: ListReply<unknown>): Pick<Stored, 'outcome' | 'problem' | 'rejected'> {
  const { rows, rejected } = list;
  const isUseless = rows.length === 0 && rejected.length > 0;
  const problem =
    list.problem ?? (isUseless ? `No row of EODHD's reply is usable (${rejected[0].reason}).` : undefined);
  return { outcome: problem ? 'partial' : rows.length > 0 ? 'complete' : 'empty', problem, rejected };
}

export function unusableReply(reply: unknown, wanted: string): DataError {
  const said = isRecord(reply) ? textOf(reply.error ?? reply.message ?? reply.warning) : null;
  return new DataError(
    `EODHD sent ${quoted(said ?? JSON.stringify(reply))} instead of ${wanted}, so nothing was stored. Try again later.`,
  );
}
