import { BarhaulError } from '../errors.js';
import type { Run } from '../run/run.js';
import { abortable } from './abortable.js';
import { Database } from './connection.js';
import { migrate } from './migrate.js';
import { cannotConnect, serverAddress } from './server-address.js';

export interface OpenOptions {
  /** A dry run alters no existing table. */
  dryRun?: boolean;
}

/** The run's database, migrated and ready; it closes with the run. Workers connect to its `url`. */
export async function openDatabase(run: Run, options: OpenOptions = {}): Promise<Database> {
  const url = run.settings.DATABASE_URL!;
  const address = serverAddress(url);
  const database = new Database(url);
  run.defer(() => database.close());
  let applied: string[];
  try {
    // No retries: a server that is not there at the start is a wrong setting more often than a restart.
    applied = await database.withClient((client) => abortable(migrate(client, options), run.signal));
  } catch (error) {
    throw error instanceof BarhaulError ? error : cannotConnect(address, error);
  }
  if (options.dryRun && applied.length > 0)
    run.info('The database was blank, so its empty tables were created.');
  return database;
}
