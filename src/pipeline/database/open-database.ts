import { abortable } from '../../runtime/abortable.js';
import { BarhaulError } from '../../runtime/errors.js';
import { type Run, SELF } from '../../runtime/run.js';
import { quoted } from '../../runtime/text.js';
import { useServer } from '../../store/embedded/embedded-server.js';
import { dataFolder, hasCluster } from '../../store/embedded/folders.js';
import type { LoggedIn } from '../../store/postgres/cancel.js';
import { type Client, Database } from '../../store/postgres/connection.js';
import { migrate } from '../../store/postgres/migrate.js';
import { prepareSchema } from '../../store/postgres/named-schema.js';
import { filteredTables } from '../../store/postgres/row-security.js';
import { cannotConnect } from '../../store/postgres/server-errors.js';
import { doubtAbout } from '../../store/postgres/tls.js';

export interface OpenOptions {
  /** A dry run alters no existing table. */
  dryRun?: boolean;
}

const warnedOfCertificate = new WeakSet<Run>();

/** The run's database, migrated and ready; it closes with the run. Workers connect to its `url`. */
export async function openDatabase(run: Run, options: OpenOptions = {}): Promise<Database> {
  const { database, applied } = await connectAndMigrate(run, chosenUrl(run), options);
  if (options.dryRun && applied.length > 0)
    run.info('The database was blank, so its empty tables were created.');
  return database;
}

/** DATABASE_URL. Someone who has set psql's variables instead most likely means that server, not ours. */
export function chosenUrl(run: Run): string | undefined {
  const { settings } = run;
  const forPsql = ['PGHOST', 'PGHOSTADDR', 'PGSERVICE'].find((name) => settings[name]);
  if (forPsql && !settings.DATABASE_URL)
    run.warnOnce({
      source: SELF,
      message: `${forPsql} is set but DATABASE_URL is not, so barhaul uses its embedded database. To use that server, set DATABASE_URL; postgres:// alone takes the rest from PGHOST, PGPORT, PGUSER and PGDATABASE.`,
    });
  return settings.DATABASE_URL;
}

/** Without a URL, uses the embedded server. `applied` names the migrations that this call ran. */
export async function connectAndMigrate(
  run: Run,
  givenUrl: string | undefined,
  options: OpenOptions = {},
): Promise<{ database: Database; applied: string[] }> {
  const url = givenUrl ?? (await embeddedUrl(run));

  const database = new Database(url).until(run.signal);
  run.defer(() => database.close());
  try {
    // Our own server is worth waiting for while it recovers from a crash. Another that is not there at the
    // start is more often a wrong setting, and is reported at once.
    if (!givenUrl) await database.query('select');
    const applied = await database.withClient((client) =>
      abortable(prepare(run, database, client, options), run.signal),
    );
    return { database, applied };
  } catch (error) {
    throw error instanceof BarhaulError ? error : cannotConnect(database.target.address, error);
  }
}

async function prepare(
  run: Run,
  { target, settings }: Database,
  client: Client,
  options: OpenOptions,
): Promise<string[]> {
  const { host, connection } = client as LoggedIn;
  const doubt =
    target.servers.some(({ tls }) => tls.shouldReportDoubt) && doubtAbout(connection.stream, host);
  if (doubt && !warnedOfCertificate.has(run)) {
    warnedOfCertificate.add(run);
    run.info(
      `The certificate of ${target.address} does not verify (${doubt}), so the connection is encrypted but the server is not proven. sslmode=verify-full, with sslrootcert, would refuse it.`,
    );
  }
  if (target.schema && (await prepareSchema(client, target.schema)))
    run.info(`Created the schema ${quoted(target.schema)}.`);
  const filtered = await filteredTables(client, settings);
  if (filtered.length > 0)
    run.warnOnce({
      source: SELF,
      message: `Row security may hide rows of ${filtered.join(', ')} from this role, and results would then be wrong. Use their owner, or a role with BYPASSRLS.`,
    });
  return migrate(client, { ...options, settings });
}

async function embeddedUrl(run: Run): Promise<string> {
  const data = dataFolder(run.settings);
  if (!hasCluster(data)) run.info(`Creating the embedded database in ${data}`);
  const server = await useServer(data, run.signal);
  run.defer(() => server.close());
  return server.url;
}
