import type { Member } from '../../market/indices.js';
import type { Client, Database } from '../postgres/connection.js';
import { copyRows } from '../postgres/copy-rows.js';

export interface MemberChanges {
  joined: Member[];
  stayed: Member[];
  /** Missing from the reply, but kept because an unusable component may stand for them. */
  held: string[];
  departed: string[];
}

/** Stalest first, so that a run which the quota cuts short is carried on by the next. */
export async function storedIndices(database: Database): Promise<string[]> {
  const sql = 'select symbol from indexes order by last_observed_at nulls first, symbol';
  return (await database.query<{ symbol: string }>(sql)).map(({ symbol }) => symbol);
}

export async function storedMembers(client: Client, index: string): Promise<string[]> {
  const { rows } = await client.query<{ symbol: string }>(
    'select component_symbol as symbol from indexes_components where index_symbol = $1 order by 1',
    [index],
  );
  return rows.map(({ symbol }) => symbol);
}

/** Writes the index's row, today's members and their history. All the instruments must exist. */
export async function writeMembers(
  client: Client,
  index: string,
  changes: MemberChanges,
  observedAt: Date,
): Promise<void> {
  const day = await recordObservation(client, index, observedAt);
  await writeComponents(client, index, changes);
  await writeMemberships(client, index, day, changes.departed);
}

/** Gives the observation's day in UTC, which never goes back even if a clock does. */
async function recordObservation(client: Client, index: string, observedAt: Date): Promise<string> {
  const { rows } = await client.query<{ day: string }>(
    `insert into indexes (symbol, first_observed_at, last_observed_at) values ($1, $2, $2)
     on conflict (symbol) do update set
       first_observed_at = coalesce(indexes.first_observed_at, $2),
       last_observed_at = greatest(indexes.last_observed_at, $2)
     returning to_char(last_observed_at at time zone 'UTC', 'YYYY-MM-DD') as day`,
    [index, observedAt.toISOString()],
  );
  return rows[0].day;
}

async function writeComponents(client: Client, index: string, changes: MemberChanges): Promise<void> {
  const { joined, stayed, held, departed } = changes;
  await client.query(
    'delete from indexes_components where index_symbol = $1 and component_symbol = any($2)',
    [index, departed],
  );
  // Unlike a name, a weight is true only of its day, so a missing one does replace the old.
  const weights = [...stayed, ...held.map((symbol) => ({ symbol, weight: null }))];
  await client.query(
    `update indexes_components stored set weight = fresh.weight
     from unnest($2::text[], $3::float8[]) as fresh (symbol, weight)
     where index_symbol = $1 and component_symbol = fresh.symbol and stored.weight is distinct from fresh.weight`,
    [index, weights.map(({ symbol }) => symbol), weights.map(({ weight }) => weight)],
  );
  await copyRows(
    client,
    'indexes_components (index_symbol, component_symbol, weight)',
    joined.map(({ symbol, weight }) => [index, symbol, weight]),
  );
}

/** Makes the history agree with indexes_components, whose adopted or hand-made rows may have none yet. */
async function writeMemberships(
  client: Client,
  index: string,
  day: string,
  departed: string[],
): Promise<void> {
  const members = 'select component_symbol from indexes_components where index_symbol = $1';
  const unbroken = `index_symbol = $1 and source = 'observed' and (end_date is null or end_date = $2::date)`;
  await client.query(
    `insert into index_memberships (index_symbol, component_symbol, start_date, source)
     select $1::text, component_symbol, $2::date, 'observed' from (
       ${members} union select unnest($3::text[])
       except select component_symbol from index_memberships where ${unbroken}
     ) as unrecorded`,
    [index, day, departed],
  );
  // Closes the departed, and reopens whoever left earlier today and is back.
  await client.query(
    `update index_memberships set end_date = case when end_date is null then $2::date end
     where ${unbroken} and (end_date is null) <> (component_symbol in (${members}))`,
    [index, day],
  );
}
