import type { Run } from '../../runtime/run.js';
import { wouldGainFromCompact } from '../../store/packing/compact-gain.js';
import type { Database } from '../../store/postgres/connection.js';

/** One line, after a large load by the run with this id. */
export async function suggestCompact(
  run: Run,
  database: Database,
  id: number,
  inserted: number,
): Promise<void> {
  if (await wouldGainFromCompact(database, id, inserted))
    run.info('"barhaul db compact" would store these bars in about a tenth of the space.');
}
