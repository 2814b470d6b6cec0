import { abortable } from '../runtime/abortable.js';
import { BarhaulError } from '../runtime/errors.js';
import type { Run } from '../runtime/run.js';
import { useServer } from './embedded/embedded-server.js';
import { dataFolder, hasCluster } from './embedded/folders.js';
import { Database } from './postgres/connection.js';
import { migrate } from './postgres/migrate.js';
import { cannotConnect, serverAddress } from './postgres/server-address.js';

export interface OpenOptions {
  /** A dry run alters no existing table. */
  dryRun?: boolean;
}

/** The run's database, migrated and ready; it closes with the run. Workers connect to its `url`. */
export async function openDatabase(run: Run, options: OpenOptions = {}): Promise<Database> {
  const { database, applied } = await connectAndMigrate(run, run.settings.DATABASE_URL, options);
  if (options.dryRun && applied.length > 0)
    run.info('The database was blank, so its empty tables were created.');
  return database;
}

/** Without a URL, uses the embedded server. `applied` names the migrations that this call ran. */
export async function connectAndMigrate(
  run: Run,
  givenUrl: string | undefined,
  options: OpenOptions = {},
): Promise<{ database: Database; applied: string[] }> {
  const url = givenUrl ?? (await embeddedUrl(run));
  const address = serverAddress(url);
  const database = new Database(url).until(run.signal);
  run.defer(() => database.close());
  try {
    // Our own server is worth waiting for while it recovers from a crash. Another that is not there at the
    // start is more often a wrong setting, and is reported at once.
    if (!givenUrl) await database.query('select');
    const applied = await database.withClient((client) => abortable(migrate(client, options), run.signal));
    return { database, applied };
  } catch (error) {
    throw error instanceof BarhaulError ? error : cannotConnect(address, error);
  }
}

async function embeddedUrl(run: Run): Promise<string> {
  const data = dataFolder(run.settings);
  if (!hasCluster(data)) run.info(`Creating the embedded database in ${data}`);
  const server = await useServer(data, run.signal);
  run.defer(() => server.close());
  return server.url;
}
