import type { Database } from '../postgres/connection.js';
import { specialKind } from './obstacles.js';
import { currentPacking } from './packings.js';

const LARGE_LOAD_BARS = 1_000_000;

/** Whether a run, which inserted this many bars, has put many minute bars into a plain table that could be compact. */
export async function wouldGainFromCompact(
  database: Database,
  run: number,
  inserted: number,
): Promise<boolean> {
  if (inserted < LARGE_LOAD_BARS) return false;
  return database.transaction(async (client) => {
    if ((await currentPacking(client)) === 'compact' || (await specialKind(client))) return false;
    const { rowCount } = await client.query(
      'select from bar_changes where run = $1 and minutes = 1 having sum(inserted) >= $2',
      [run, LARGE_LOAD_BARS],
    );
    return rowCount === 1;
  });
}
