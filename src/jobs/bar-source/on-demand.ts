// For jobs that may need no database: these load its driver only when they are called.
import type { Database } from '../../db/connection.js';
import type { Split } from '../../market/splits.js';
import type { Run } from '../../run/run.js';

export async function connect(run: Run): Promise<Database> {
  return (await import('../../db/open-database.js')).openDatabase(run);
}

export async function splitsOf(
  run: Run,
  database: Database,
  series: { symbol: string }[],
): Promise<Map<string, Split[]>> {
  const { readStoredSplits } = await import('../../db/stored-splits.js');
  const symbols = series.map(({ symbol }) => symbol);
  return readStoredSplits(database, symbols, run.signal);
}
