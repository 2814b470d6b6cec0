import type { Instrument } from '../../market/indices.js';
import type { Client } from '../postgres/connection.js';
import { copyRows } from '../postgres/copy-rows.js';

export type InstrumentChanges = Record<'inserted' | 'updated' | 'unchanged', Instrument[]>;

const FIELDS = ['name', 'type', 'sector', 'industry'] as const;

/**
 * Keeps other writers out until the transaction ends, so that what the anti-join found missing still is when
 * it is COPYed. Readers carry on. Taken before any other lock, it cannot be part of a deadlock.
 */
export async function lockInstruments(client: Client): Promise<void> {
  await client.query('lock table instruments in share row exclusive mode');
}

/** The anti-join: sorts distinct instruments by what storing them would do. A null never replaces a value. */
export async function compareInstruments(client: Client, incoming: Instrument[]): Promise<InstrumentChanges> {
  const { rows } = await client.query<Instrument>(
    'select symbol, name, type, sector, industry from instruments where symbol = any($1)',
    [incoming.map(({ symbol }) => symbol)],
  );
  const stored = new Map(rows.map((row) => [row.symbol, row]));
  const changes: InstrumentChanges = { inserted: [], updated: [], unchanged: [] };
  for (const instrument of incoming) {
    const old = stored.get(instrument.symbol);
    if (!old) {
      changes.inserted.push(instrument);
      continue;
    }
    const merged = {
      symbol: old.symbol,
      name: instrument.name ?? old.name,
      // A component's type is only inferred from its exchange, so a stored one is the better knowledge.
      type: instrument.type === 'INDEX' ? instrument.type : (old.type ?? instrument.type),
      sector: instrument.sector ?? old.sector,
      industry: instrument.industry ?? old.industry,
    };
    changes[FIELDS.every((field) => merged[field] === old[field]) ? 'unchanged' : 'updated'].push(merged);
  }
  return changes;
}

/** The caller has held lockInstruments since before the comparison. */
export async function writeInstruments(
  client: Client,
  { inserted, updated }: InstrumentChanges,
): Promise<void> {
  await copyRows(
    client,
    `instruments (symbol, ${FIELDS.join(', ')})`,
    inserted.map((instrument) => [instrument.symbol, ...FIELDS.map((field) => instrument[field])]),
  );
  await client.query(
    `update instruments set name = fresh.name, type = fresh.type, sector = fresh.sector, industry = fresh.industry
     from json_to_recordset($1)
       as fresh (symbol text, name text, type tradinginstrumenttypeenum, sector text, industry text)
     where instruments.symbol = fresh.symbol`,
    [JSON.stringify(updated)],
  );
}
