import { readdirSync, readFileSync } from 'node:fs';
import pg from 'pg';
import { codeOf, ServiceError, UsageError } from '../../runtime/errors.js';
import { packageFile } from '../../runtime/package-file.js';
import type { Client } from './connection.js';
import { rowsWith } from './fixed-settings.js';
import { remedyFor } from './server-errors.js';

export interface MigrateOptions {
  /** Only a blank database is migrated. */
  dryRun?: boolean;
  /** Where the migrations are, by default the package's sql/. */
  folder?: string;
  /** The database's `settings`. */
  settings?: string;
}

const OLDEST_POSTGRES = 14;
/** "barhaul" in ASCII. Every release must take the same lock. */
const LOCK_KEY = '27691691739870572';
const UNDEFINED_TABLE = '42P01';
/** Tables made in a schema that comes earlier on the search path, such as the role's own, would hide those with the data. */
const BESIDE_OUR_TABLES = `select set_config('search_path', relnamespace::regnamespace::text, true)
  from pg_class where oid = to_regclass('barhaul_migrations') and relnamespace::regnamespace::text <> quote_ident(current_schema)`;

/** Applies the migrations that the database lacks, each in a transaction, and returns their names. */
export async function migrate(client: Client, options: MigrateOptions = {}): Promise<string[]> {
  const { dryRun, folder = packageFile('sql'), settings = '' } = options;
  const known = readdirSync(folder)
    .flatMap((file) => /^(\d+_.+)\.sql$/.exec(file)?.[1] ?? [])
    .sort();
  const missing = await missingMigrations(client, known, settings);
  if (missing.length === 0) return [];

  await checkServerVersion(client);
  if (dryRun && (missing.length < known.length || (await hasTablesToAdopt(client, settings)))) {
    throw new UsageError(
      'The tables in this database need an update, and a dry run changes no table. Run "barhaul db migrate" first.',
    );
  }
  const applied: string[] = [];
  for (const name of missing) {
    try {
      if (await applyOnce(client, known, name, readFileSync(`${folder}/${name}.sql`, 'utf8'), settings))
        applied.push(name);
    } catch (error) {
      throw error instanceof pg.DatabaseError ? failure(name, error) : error;
    }
  }
  return applied;
}

async function missingMigrations(client: Client, known: string[], settings: string = ''): Promise<string[]> {
  let applied: string[];
  try {
    const rows = await rowsWith<{ name: string }>(
      client,
      settings,
      'select name from barhaul_migrations order by 1',
    );
    applied = rows.map((row) => row.name);
  } catch (error) {
    if (codeOf(error) === UNDEFINED_TABLE) return known;
    throw error;
  }
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new ServiceError(
      `This database was set up by a newer release of barhaul (it has the migration ${unknown}). Upgrade barhaul to use it.`,
    );
  }
  return known.filter((name) => !applied.includes(name));
}

async function checkServerVersion(client: Client): Promise<void> {
  const { rows } = await client.query<{ server_version: string }>('show server_version');
  const version = rows[0].server_version;
  if (parseInt(version) < OLDEST_POSTGRES) {
    throw new ServiceError(
      `barhaul needs Postgres ${OLDEST_POSTGRES} or later, and this server is ${version}. Upgrade it, or unset DATABASE_URL to use the embedded server.`,
    );
  }
}

async function hasTablesToAdopt(client: Client, settings: string): Promise<boolean> {
  const rows = await rowsWith<{ found: boolean }>(
    client,
    settings,
    `select coalesce(to_regclass('instruments'), to_regclass('indexes'), to_regclass('indexes_components')) is not null as found`,
  );
  return rows[0].found;
}

/** False if another command got there first. The lock ends with the transaction, which suits connection poolers. */
async function applyOnce(
  client: Client,
  known: string[],
  name: string,
  sql: string,
  settings: string,
): Promise<boolean> {
  await client.query(`begin isolation level read committed; set local statement_timeout = 0; ${settings}`);
  await client.query('select pg_advisory_xact_lock($1)', [LOCK_KEY]);
  await client.query(BESIDE_OUR_TABLES);
  await client.query(
    'create table if not exists barhaul_migrations (name text primary key, applied_at timestamptz not null default now())',
  );
  const missing = await missingMigrations(client, known);
  // Every command reads this table, whatever its role.
  if (missing.length === known.length) await client.query('grant select on barhaul_migrations to public');
  const needed = missing.includes(name);
  if (needed) {
    await client.query(sql);
    await client.query('insert into barhaul_migrations (name) values ($1)', [name]);
  }
  await client.query('commit');
  return needed;
}

function failure(name: string, error: pg.DatabaseError): ServiceError {
  const notAllowed = error.code === '42501' || error.code === '25006';
  const remedy = notAllowed
    ? 'Run "barhaul db migrate" once as a role that may create and alter tables.'
    : (remedyFor(error) ??
      'Put that right with psql and run the command again, or give barhaul a database of its own.');
  const cause = error.detail ? `${error.message} (${error.detail})` : error.message;
  return new ServiceError(`The migration ${name} failed and changed nothing: ${cause}. ${remedy}`, {
    cause: error,
  });
}
