import type { EncodedBatch, OutputPlan } from '../../destinations/encode-batch.js';
import { Arena } from '../../market/arena.js';
import type { WriteOptions, WriteOutcome } from '../../market/changes/writes.js';
import type { TaskContext } from '../../operators/operator.js';
import { Results } from '../../operators/results.js';
import { loadTask } from '../../runtime/workers/messages.js';
import type { Done } from '../counts/totals.js';
import { type PiecePlace, readerOf } from '../input/piece-reader.js';

/** Where a task's results go. */
export interface Delivery {
  /** One for each dataset. */
  plans: OutputPlan[];
  target?: { url: string } & WriteOptions;
}

interface Request extends Delivery {
  name: string;
  place: PiecePlace;
  otherPlace?: PiecePlace;
  work: unknown;
  before: unknown;
}

export interface Applied extends Done {
  encoded: EncodedBatch[];
  details: unknown;
}

/** Runs an operator's task, encodes its rows and stores its results, all in the worker. */
export default async function apply({
  name,
  place,
  otherPlace,
  work,
  before,
  plans,
  target,
}: Request): Promise<Applied> {
  const [arena, results] = [new Arena(), new Results(!!target)];
  const readOther = otherPlace && (await readerOf(otherPlace));
  const context: TaskContext = { read: await readerOf(place), readOther, results, arena, before };
  const details = await (await loadTask(name))(work, context);
  const encoded: EncodedBatch[] = [];
  for (const [index, plan] of plans.entries())
    encoded.push(
      await (
        await import('../../destinations/encode-batch.js')
      ).encodeBatch(plan, results.rowsOf(index, arena)),
    );
  let stored: WriteOutcome[] = [];
  if (target) {
    const { Database } = await import('../../store/postgres/connection.js');
    const { storeResults } = await import('../../destinations/database.js');
    stored = await storeResults(Database.forThread(target.url), results.toStore, target);
  }
  arena.release();
  return { ...results.tally, written: encoded[0]?.rows ?? 0, encoded, stored, details };
}
