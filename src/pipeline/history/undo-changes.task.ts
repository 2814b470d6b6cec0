import type { UndoCounts, UndoOrder } from '../../market/changes/plan-undo.js';
import type { ChangeKey, Origin } from '../../market/changes/writes.js';
import { type BarTransaction, withBars } from '../../store/bars/bar-store.js';
import { reopenFetches } from '../../store/feeds/feed-fetches.js';
import { Database } from '../../store/postgres/connection.js';

export interface UndoRequest extends Omit<UndoOrder, 'author'> {
  url: string;
  changes: ChangeKey[];
  /** None for a dry run. */
  origin?: Origin;
}

/** One transaction: the bars, the undo's own history, and the feeds' ledger. */
export default function undoSomeChanges({
  url,
  changes,
  origin,
  ...order
}: UndoRequest): Promise<UndoCounts> {
  const work = async ({ client, bars }: BarTransaction): Promise<UndoCounts> => {
    const { ranges, ...counts } = await bars.undo(changes, order, origin);
    if (origin) await reopenFetches(client, ranges);
    return counts;
  };
  return withBars(Database.forThread(url), work, { isConsistent: true, isRewriting: !!origin });
}
