import { shellWord } from '../../runtime/text.js';
import type { Client, Queryable } from '../postgres/connection.js';
import { upsertRows } from '../postgres/upsert-rows.js';

export interface StoredIdentity {
  isin: string | null;
  isDelisted: boolean;
  /** Whether any feed has been fetched under the symbol. */
  wasFetched: boolean;
  /** When a sync last asked for its intraday bars. */
  barsAskedAt: number | null;
}

export async function readIdentity(client: Client, symbol: string): Promise<StoredIdentity | undefined> {
  const { rows } = await client.query<StoredIdentity>(
    `select isin, coalesce(is_delisted, delisted_on is not null) as "isDelisted",
       exists (select from feed_fetches where symbol = $1) as "wasFetched",
       (select extract(epoch from max(fetched_at))::float8 * 1000 from feed_fetches
        where symbol = $1 and feed in ('minute', '5m', '1h') and since is not null) as "barsAskedAt"
     from instruments where symbol = $1`,
    [symbol],
  );
  return rows[0];
}

/** Stops a symbol's feeds, and says so. */
export async function stopFeeds(
  client: Client,
  symbol: string,
  oldIsin: string,
  newIsin: string,
  reason: string,
): Promise<string> {
  const row = { symbol, ticker: symbol, old_isin: oldIsin, new_isin: newIsin, reason };
  await upsertRows(client, 'identity_changes', ['symbol'], [row]);
  return (await describeStop(client, symbol))!;
}

/** Takes this ISIN as the symbol's own, and lets its feeds go on. */
export async function acceptIsin(client: Client, symbol: string, isin: string): Promise<void> {
  await client.query('delete from identity_changes where symbol = $1', [symbol]);
  await client.query('update instruments set isin = $2 where symbol = $1 and isin <> $2', [symbol, isin]);
}

/** Why a symbol's feeds are stopped and what settles it, if they are. */
export async function describeStop(client: Queryable, symbol: string): Promise<string | undefined> {
  const { rows } = await client.query<Record<'old_isin' | 'new_isin' | 'reason', string>>(
    `select old_isin, new_isin, reason from identity_changes join instruments using (symbol)
     where symbol = $1 and ticker = symbol and isin = old_isin`,
    [symbol],
  );
  if (rows.length === 0) return undefined;
  const [{ old_isin, new_isin, reason }] = rows;
  return (
    `The ticker may have passed to another company, so its feeds are stopped: the ISIN went from ${old_isin} to ${new_isin}, and ${reason}. ` +
    `"barhaul rename ${shellWord(symbol)} ${shellWord(await unusedSymbol(client, symbol))}" sets the earlier company apart. ` +
    'If it is one company, set the new ISIN in the table instruments.'
  );
}

/** A ticker's earlier holders are A_old.US, A_old1.US and so on. */
async function unusedSymbol(client: Queryable, symbol: string): Promise<string> {
  for (let nth = 0; ; nth++) {
    const name = symbol.replace(/(\.[^.]*)?$/, `_old${nth || ''}$1`);
    const { rowCount } = await client.query(
      'select from instruments where symbol = $1 and isin is not null and isin <> (select isin from instruments where symbol = $2)',
      [name, symbol],
    );
    if (rowCount === 0) return name;
  }
}
