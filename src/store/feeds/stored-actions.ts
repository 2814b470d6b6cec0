import type { Client } from '../postgres/connection.js';
import { type Row, upsertRows } from '../postgres/upsert-rows.js';

const DATE_COLUMNS = { splits: 'date', dividends: 'ex_date' };
export type ActionTable = keyof typeof DATE_COLUMNS;

/** The days on which a symbol has such an action, and whether a file gave it. */
export async function actionDays(
  client: Client,
  table: ActionTable,
  symbol: string,
): Promise<{ date: string; isOwn: boolean }[]> {
  const sql = `select distinct ${DATE_COLUMNS[table]} as date, from_file is not null as "isOwn" from ${table} where symbol = $1 order by 1`;
  return (await client.query<{ date: string; isOwn: boolean }>(sql, [symbol])).rows;
}

/** Puts a file's rows in place of whatever their symbols had on those days, and counts the rows that changed. */
export async function storeOwnActions(client: Client, table: ActionTable, rows: Row[]): Promise<number> {
  const day = `symbol, ${DATE_COLUMNS[table]}`;
  const key = table === 'dividends' ? `${day}, ordinal` : day;
  await client.query(
    `with fresh as (select * from json_populate_recordset(null::${table}, $1))
     delete from ${table} where (${day}) in (select ${day} from fresh) and (${key}) not in (select ${key} from fresh)`,
    [JSON.stringify(rows)],
  );
  return (await upsertRows(client, table, key.split(', '), rows)).length;
}

/** Warnings of splits that a file and a vendor both seem to give, on different days. */
export async function doubledSplits(
  client: Client,
  symbols: string[],
): Promise<{ source: string; message: string }[]> {
  const { rows } = await client.query<Record<'symbol' | 'own' | 'listed', string>>(
    `select symbol, own.date as own, listed.date as listed from splits own join splits listed using (symbol)
     where symbol = any($1) and own.from_file is not null and listed.from_file is null and abs(own.date - listed.date) <= 30
       and abs(own.new_shares / own.old_shares * listed.old_shares / listed.new_shares - 1) < 0.001`,
    [symbols],
  );
  return rows.map(({ symbol, own, listed }) => ({
    source: symbol,
    message: `A file's split of ${own} and the vendor's of ${listed} are alike, and both count. If they are one, give the wrong day the split 1/1 in "barhaul backfill --actions FILE".`,
  }));
}
