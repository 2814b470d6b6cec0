import { readdirSync, readFileSync } from 'node:fs';
import { packageFile } from '../package-file.js';
import type { Run } from '../run/run.js';
import { Database } from './connection.js';

export interface OpenOptions {
  /** A dry run alters no existing table. */
  dryRun?: boolean;
}

/** The run's database, migrated and ready; it closes with the run. Workers connect to its `url`. */
export async function openDatabase(run: Run, options: OpenOptions = {}): Promise<Database> {
  void options;
  const database = new Database(run.settings.DATABASE_URL!);
  run.defer(() => database.close());
  await database.withClient(async (client) => {
    if ((await client.query("select to_regclass('minute_bars') as found")).rows[0].found) return;
    for (const name of readdirSync(packageFile('sql')).sort()) {
      await client.query(readFileSync(packageFile(`sql/${name}`), 'utf8'));
    }
  });
  return database;
}
