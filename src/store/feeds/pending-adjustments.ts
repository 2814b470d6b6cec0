import { DAILY } from '../../market/bars.js';
import type { BarTransaction } from '../bars/bar-store.js';
import type { Client, Database } from '../postgres/connection.js';

export interface PendingAdjustment {
  date: string;
  tried: boolean;
}

/** Notes that adjusted closes change on these dates. With no daily bars stored, only those from `recent` matter. */
export async function noteAdjustments(
  { client, bars }: BarTransaction,
  symbol: string,
  dates: string[],
  recent: string,
): Promise<void> {
  if (dates.length === 0) return;
  const hasBars = !!(await bars.latest({ symbol, minutes: DAILY }));
  await client.query(
    `insert into pending_adjustments (symbol, date)
     select distinct $1::text, day from unnest($2::date[]) day
     where day >= $3 or $4
     on conflict (symbol, date) do update set tried = false`,
    [symbol, dates, recent, hasBars],
  );
}

/** By symbol. A dividend is announced ahead, and changes nothing before its day. */
export async function readAdjustments(
  database: Database,
  symbols: string[],
  today: string,
): Promise<Map<string, PendingAdjustment[]>> {
  const rows = await database.query<{ symbol: string; pending: PendingAdjustment[] }>(
    `select symbol, json_agg(json_build_object('date', date, 'tried', tried)) as pending
     from pending_adjustments where symbol = any($1) and date <= $2 group by symbol`,
    [symbols, today],
  );
  return new Map(rows.map(({ symbol, pending }) => [symbol, pending]));
}

/** After the history was fetched again for `dates`, of which it took in `settled`. */
export async function settleAdjustments(
  client: Client,
  symbol: string,
  dates: string[],
  settled: string[],
): Promise<void> {
  await client.query('delete from pending_adjustments where symbol = $1 and date = any($2)', [
    symbol,
    settled,
  ]);
  await client.query('update pending_adjustments set tried = true where symbol = $1 and date = any($2)', [
    symbol,
    dates,
  ]);
}
