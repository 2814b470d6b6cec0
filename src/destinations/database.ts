import type { ToStore } from '../market/changes/to-store.js';
import type { WriteOptions, WriteOutcome } from '../market/changes/writes.js';
import { withBars } from '../store/bars/bar-store.js';
import type { Database } from '../store/postgres/connection.js';
import { replaceAnomalies } from '../store/stored-anomalies.js';
import { storeTickBars } from '../store/tick-bars.js';

/** Stores what an operator made, in one transaction. Storing the same again changes nothing. */
export function storeResults(
  database: Database,
  { bars, tickBars, verdicts }: ToStore,
  options: WriteOptions,
): Promise<WriteOutcome[]> {
  if (bars.length + tickBars.length + verdicts.length === 0) return Promise.resolve([]);
  return withBars(database, async (transaction) => {
    if (verdicts.length > 0) await replaceAnomalies(transaction.client, verdicts);
    if (tickBars.length > 0) return storeTickBars(transaction, tickBars, options);
    return (await transaction.bars.write(bars, options)).flat();
  });
}
