import { codeOf } from '../../runtime/errors.js';
import { lockInstruments } from '../indices/instruments.js';
import type { Client, Database } from '../postgres/connection.js';
import { findUndone } from './history-queries.js';

interface SymbolTable {
  name: string;
  column?: string;
  /** Whether a row that differs from the new symbol's must stay. Elsewhere the new symbol's row is as good. */
  isPrecious?: boolean;
}

/** Every table but the bars' that holds something under a symbol, after `instruments`, to which some refer. */
const TABLES: SymbolTable[] = [
  { name: 'splits', isPrecious: true },
  { name: 'dividends', isPrecious: true },
  { name: 'indexes_components', column: 'component_symbol' },
  { name: 'index_memberships', column: 'component_symbol', isPrecious: true },
  ...[
    'financial_ratios',
    'analyst_ratings',
    'news',
    'watched_symbols',
    'anomalies',
    'edge_windows',
    'pending_adjustments',
    'identity_changes',
    'feed_fetches',
  ].map((name) => ({ name })),
];
/** By table, the values of columns that are newer than some recorded moves. */
const LATER_COLUMNS: Record<string, object | undefined> = { feed_fetches: { vendor: 'eodhd' } };

type SymbolFacts = Record<'isKnown' | 'wasKnown' | 'isIndex', boolean>;

const IS_REFERRED_TO = '23503';

/** By table, where there are any. */
export type MovedRows = Record<string, { moved: number; conflicting: number }>;

/** Moves a symbol's rows, and records that under an author. */
export async function moveRows(client: Client, from: string, to: string, author: number): Promise<MovedRows> {
  await lockInstruments(client);
  const counts: MovedRows = {};
  await copyRowsAs(client, { name: 'instruments' }, from, to, author);
  for (const table of TABLES) {
    const { name, column = 'symbol', isPrecious } = table;
    await copyRowsAs(client, table, from, to, author);
    const moved = await removing(
      client,
      name,
      author,
      `${column} = $3 and (${!isPrecious} or ${hasTwin(table)})`,
      [from, to],
    );
    const { rowCount: conflicting } = await client.query(`select from ${name} where ${column} = $1`, [from]);
    if (moved + conflicting! > 0) counts[name] = { moved, conflicting: conflicting! };
  }
  await unlessReferredTo(client, () => removing(client, 'instruments', author, 'symbol = $3', [from]));
  return counts;
}

/** Takes back the moves of these authors, as far as their rows are still as they left them. Counts the rows restored. */
export async function undoMoves(client: Client, authors: number[], author: number): Promise<number> {
  const { rowCount } = await client.query('select from moved_rows where source = any($1) limit 1', [authors]);
  if (rowCount === 0) return 0;
  await lockInstruments(client);
  const undone = await findUndone(client, 'exists (select from moved_rows where source = undo.id)');
  const targets = authors.filter((id) => !undone.has(id));
  const rowsOf = (name: string, isAdded: boolean): string =>
    `select '${JSON.stringify(LATER_COLUMNS[name] ?? {})}' || content as content from moved_rows where source = any($3) and table_name = $2 and is_added = ${isAdded}`;
  const restore = (name: string): Promise<number> =>
    adding(
      client,
      name,
      author,
      `(${rowsOf(name, false)} except select to_jsonb(old) from ${name} old) gone, jsonb_populate_record(null::${name}, content) fresh`,
      [targets],
    );
  // The ledger must not claim the rows that go, however it has changed since.
  const retract = (name: string): Promise<unknown> =>
    removing(
      client,
      name,
      author,
      name === 'feed_fetches'
        ? `(vendor, feed, symbol) in (select content->>'vendor', content->>'feed', content->>'symbol' from (${rowsOf(name, true)}) added)`
        : `to_jsonb(old) in (${rowsOf(name, true)})`,
      [targets],
    );
  let restored = await restore('instruments');
  for (const { name } of TABLES) {
    await retract(name);
    restored += await restore(name);
  }
  await unlessReferredTo(client, () => retract('instruments'));
  return restored;
}

/** Whether anything but bars is stored under a symbol, whether it was, and whether it is an index. */
export async function describeSymbol(database: Database, symbol: string): Promise<SymbolFacts> {
  const holds = ({ name, column = 'symbol' }: SymbolTable): string =>
    `exists (select from ${name} where ${column} = $1)`;
  const sql = `select ${[{ name: 'instruments' }, ...TABLES].map(holds).join(' or ')} as "isKnown", ${holds({ name: 'indexes' })} as "isIndex",
    exists (select from moved_rows where content->>'symbol' = $1) as "wasKnown"`;
  return (await database.query<SymbolFacts>(sql, [symbol]))[0];
}

function copyRowsAs(
  client: Client,
  table: SymbolTable,
  from: string,
  to: string,
  author: number,
): Promise<number> {
  const { name, column = 'symbol' } = table;
  // That a vendor did not know the old symbol says nothing of the new one.
  const isWorthy = name === 'feed_fetches' ? "old.outcome <> 'unknown'" : `not ${hasTwin(table)}`;
  const rows = `${name} old, jsonb_populate_record(old, jsonb_build_object('${column}', $4::text)) fresh where old.${column} = $3 and ${isWorthy}`;
  return adding(client, name, author, rows, [from, to], { isCopy: true });
}

/** Whether the new symbol, $4, has a row that equals `old` in all else. */
function hasTwin({ name, column = 'symbol', isPrecious }: SymbolTable): string {
  if (!isPrecious) return '$4::text is null';
  return `exists (select from ${name} twin where twin.${column} = $4 and to_jsonb(twin) - '{${column},from_file}'::text[] = to_jsonb(old) - '{${column},from_file}'::text[])`;
}

/** Inserts the rows that `from` calls `fresh`. Users may have added columns that Postgres fills: a copy gets its own serial numbers. */
async function adding(
  client: Client,
  table: string,
  author: number,
  from: string,
  values: unknown[],
  { isCopy = false } = {},
): Promise<number> {
  const { rows } = await client.query<{ name: string }>(
    `select quote_ident(attname) as name from pg_attribute
     where attrelid = $1::text::regclass and attnum > 0 and not attisdropped and attgenerated = ''
       and not ($2 and pg_get_serial_sequence($1, attname) is not null)`,
    [table, isCopy],
  );
  const columns = (prefix: string): string => rows.map(({ name }) => prefix + name).join(', ');
  return recording(
    client,
    `insert into ${table} as changed (${columns('')}) overriding system value select ${columns('fresh.')} from ${from}
     on conflict do nothing returning to_jsonb(changed)`,
    true,
    [author, table, ...values],
  );
}

function removing(
  client: Client,
  table: string,
  author: number,
  condition: string,
  values: unknown[],
): Promise<number> {
  return recording(client, `delete from ${table} old where ${condition} returning to_jsonb(old)`, false, [
    author,
    table,
    ...values,
  ]);
}

async function recording(
  client: Client,
  statement: string,
  isAdded: boolean,
  values: unknown[],
): Promise<number> {
  const { rowCount } = await client.query(
    `with changed (content) as (${statement})
     insert into moved_rows (source, table_name, is_added, content) select $1, $2::text, ${isAdded}, content from changed`,
    values,
  );
  return rowCount!;
}

/** An instrument stays while a row refers to it, and always if a table of the user's might lose rows with it. */
async function unlessReferredTo(client: Client, remove: () => Promise<unknown>): Promise<void> {
  const { rowCount } = await client.query(
    `select from pg_constraint where confrelid = 'instruments'::regclass and confdeltype not in ('a', 'r')`,
  );
  if (rowCount! > 0) return;
  await client.query('savepoint instrument');
  await remove().catch((error: unknown) =>
    codeOf(error) === IS_REFERRED_TO ? client.query('rollback to instrument') : Promise.reject(error),
  );
}
