import { type BarBatch, DAILY, type SeriesKey } from '../../market/bars.js';
import { dayFromIso, isoDay } from '../../market/time.js';
import { tableFor, timeColumn } from '../bars/bar-tables.js';
import type { Client } from '../postgres/connection.js';
import type { Row } from '../postgres/upsert-rows.js';

/** Below this, two adjustment factors differ only by rounding. */
const SAME_FACTOR = 1e-6;

export async function latestBarHasVolume(client: Client, { symbol, minutes }: SeriesKey): Promise<boolean> {
  const table = tableFor(minutes);
  const { rows } = await client.query<{ volume: number | null }>(
    `select volume from ${table.name} where symbol = $1 ${table.key.includes('minutes') ? `and minutes = ${minutes}` : ''}
     order by ${timeColumn(table)} desc limit 1`,
    [symbol],
  );
  return (rows[0]?.volume ?? 0) > 0;
}

/** Whether the first of these daily bars that is stored is now adjusted by another factor, as all before it are then. */
export async function isAdjustedAnew(client: Client, bars: BarBatch): Promise<boolean> {
  const { rows } = await client.query<{ date: string; close: number; adjusted_close: number }>(
    `select date, close, adjusted_close from ${tableFor(DAILY).name}
     where symbol = $1 and date = any($2) and adjusted_close is not null order by date limit 1`,
    [bars.symbol, Array.from(bars.time, isoDay)],
  );
  return rows.some(({ date, close, adjusted_close }) => {
    const row = bars.time.indexOf(dayFromIso(date)!);
    const change = bars.adjustedClose[row] / bars.close[row] / (adjusted_close / close);
    return bars.adjustedClose[row] !== adjusted_close && Math.abs(change - 1) > SAME_FACTOR;
  });
}

export async function splitRatios(
  client: Client,
  symbol: string,
): Promise<{ date: string; ratio: number }[]> {
  const sql = 'select date, new_shares / old_shares as ratio from splits where symbol = $1';
  return (await client.query<{ date: string; ratio: number }>(sql, [symbol])).rows;
}

/** Deletes a symbol's splits or dividends from `from` on that are not among `rows`, and gives their dates. */
export async function deleteUnlisted(
  client: Client,
  table: string,
  key: string[],
  rows: Row[],
  from: string,
): Promise<string[]> {
  const result = await client.query<{ date: string }>(
    `delete from ${table} where symbol = $1 and ${key[1]} >= $2
       and (${key.join(', ')}) not in (select ${key.join(', ')} from json_populate_recordset(null::${table}, $3))
     returning ${key[1]} as date`,
    [rows[0].symbol, from, JSON.stringify(rows)],
  );
  return result.rows.map(({ date }) => date);
}

/** A null leaves the stored value. The index's own name, sector and industry stay, or each sync would change them back. */
export async function updateProfile(client: Client, profile: Row): Promise<void> {
  await client.query(
    `update instruments old set
       name = coalesce(old.name, fresh.name),
       sector = coalesce(old.sector, fresh.sector),
       industry = coalesce(old.industry, fresh.industry),
       type = coalesce(fresh.type, old.type),
       isin = coalesce(fresh.isin, old.isin),
       description = coalesce(fresh.description, old.description),
       logo_url = coalesce(fresh.logo_url, old.logo_url),
       currency = coalesce(fresh.currency, old.currency),
       is_delisted = coalesce(fresh.is_delisted, old.is_delisted),
       delisted_on = case when fresh.is_delisted is not false then coalesce(fresh.delisted_on, old.delisted_on) end
     from json_populate_record(null::instruments, $1) fresh where old.symbol = fresh.symbol`,
    [JSON.stringify(profile)],
  );
}
