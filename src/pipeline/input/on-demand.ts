// For jobs that may need no database: these load its driver only when they are called.
import type { Split } from '../../market/splits.js';
import type { Run } from '../../runtime/run.js';
import type { Database } from '../../store/postgres/connection.js';

export async function connect(run: Run): Promise<Database> {
  return (await import('../../store/open-database.js')).openDatabase(run);
}

export async function splitsOf(
  run: Run,
  database: Database,
  series: { symbol: string }[],
): Promise<Map<string, Split[]>> {
  const { readStoredSplits } = await import('../../store/feeds/stored-splits.js');
  const symbols = series.map(({ symbol }) => symbol);
  return readStoredSplits(database, symbols, run.signal);
}
