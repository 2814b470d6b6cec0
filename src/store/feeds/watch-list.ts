import type { InstrumentType } from '../../market/indices.js';
import { lockInstruments } from '../indices/instruments.js';
import type { Database } from '../postgres/connection.js';

export async function watchedSymbols(database: Database): Promise<string[]> {
  const rows = await database.query<{ symbol: string }>('select symbol from watched_symbols order by 1');
  return rows.map(({ symbol }) => symbol);
}

export async function watchSymbols(
  database: Database,
  instruments: { symbol: string; type: InstrumentType }[],
): Promise<void> {
  const fresh = 'json_populate_recordset(null::instruments, $1)';
  const values = [JSON.stringify(instruments)];
  await database.transaction(async (client) => {
    await lockInstruments(client);
    await client.query(
      `insert into instruments (symbol, type) select symbol, type from ${fresh}
       where symbol not in (select symbol from instruments)`,
      values,
    );
    await client.query(
      `insert into watched_symbols (symbol) select symbol from ${fresh} on conflict do nothing`,
      values,
    );
  });
}
