import type { Run } from '../../runtime/run.js';
import type { Database } from '../postgres/connection.js';
import { currentLayout } from './layouts.js';
import { specialKind } from './obstacles.js';

const LARGE_LOAD_BARS = 1_000_000;

/** One line, if the run with this id has put many minute bars into a plain table that could be compact. */
export async function suggestCompact(
  run: Run,
  database: Database,
  id: number,
  inserted: number,
): Promise<void> {
  if (inserted < LARGE_LOAD_BARS) return;
  const isWorthIt = await database.transaction(async (client) => {
    if ((await currentLayout(client)) === 'compact' || (await specialKind(client))) return false;
    const { rowCount } = await client.query(
      'select from bar_changes where run = $1 and minutes = 1 having sum(inserted) >= $2',
      [id, LARGE_LOAD_BARS],
    );
    return rowCount === 1;
  });
  if (isWorthIt) run.info('"barhaul db compact" would store these bars in about a tenth of the space.');
}
