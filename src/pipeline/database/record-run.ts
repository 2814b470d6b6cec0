import type { Origin } from '../../market/changes/writes.js';
import { fullSpellings } from '../../market/near-symbols.js';
import { abortable } from '../../runtime/abortable.js';
import { messageOf } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { Recorded } from '../../runtime/summaries.js';
import { withCommas } from '../../runtime/text.js';
import { storedSymbols } from '../../store/bars/bar-store.js';
import { addAuthors, type NewAuthor } from '../../store/history/authors.js';
import type { Database } from '../../store/postgres/connection.js';
import { holdLock } from '../../store/postgres/run-locks.js';
import { endOf } from '../../store/runs/run-end.js';
import { endRun, insertRun, lockOfRun, newRunId, symbolsChangedBy } from '../../store/runs/runs.js';

/** A run that has lost its database for good, or was told to stop, must not linger over its own record. */
const LONGEST_ENDING_MS = 8000;

const recordings = new WeakMap<Run, Promise<number>>();

/** Records the run's start now and its outcome when it ends, and gives its id; once, however often it is called. Not for dry runs. */
export function recordRun(run: Run<Recorded>, database: Database, command: string): Promise<number> {
  if (!recordings.has(run)) recordings.set(run, record(run, database, command));
  return recordings.get(run)!;
}

/** Records the run if it is not on record yet, and one author of it. */
export async function startWriting(
  run: Run<Recorded>,
  database: Database,
  command: string,
  author: NewAuthor,
): Promise<Origin> {
  const id = await recordRun(run, database, command);
  return { run: id, author: (await addAuthors(database, id, [author]))[0] };
}

async function record(run: Run<Recorded>, database: Database, command: string): Promise<number> {
  const id = await newRunId(database);
  // The lock comes before the row and goes after its end, so a live run never looks killed.
  await holdLock(run, database, lockOfRun(id));
  await insertRun(database, id, command);
  run.summary.run = id;
  run.defer(async () => {
    const deadline = AbortSignal.timeout(LONGEST_ENDING_MS);
    try {
      await abortable(tellChanges(run, database.until(deadline), id, command), deadline);
      await abortable(endRun(database.until(deadline), id, endOf(run)), deadline);
    } catch (error) {
      const cause = deadline.aborted ? 'the database did not answer' : messageOf(error);
      run.warn({
        source: 'database',
        message: `Could not record the end of this run (${cause}), so barhaul status will show it as killed.`,
      });
    }
  });
  return id;
}

/** Names the symbols whose bars the run changed, and the way back. */
async function tellChanges(
  run: Run<Recorded>,
  database: Database,
  id: number,
  command: string,
): Promise<void> {
  const { symbols, count } = await symbolsChangedBy(database, id);
  run.summary.symbols = { first: symbols, count };
  if (count === 0) return;
  const more = count > symbols.length ? ` and ${withCommas(count - symbols.length)} more` : '';
  const line = `Run ${id} changed the bars of ${symbols.join(', ')}${more}. "barhaul undo ${id}" takes it back.`;
  // Standard output may hold the results of these two.
  if (command === 'export' || command === 'windows') run.info(line);
  else run.print(line);
  if (command === 'backfill') await warnOfTwins(run, database, symbols);
}

/** A load under aapl.us makes a second series beside AAPL.US, and neither shows the other's bars. */
async function warnOfTwins(run: Run<Recorded>, database: Database, symbols: string[]): Promise<void> {
  const others = symbols.flatMap(fullSpellings);
  const stored = others.length > 0 ? await storedSymbols(database, others) : [];
  for (const source of symbols) {
    const twin = fullSpellings(source).find((spelling) => stored.includes(spelling));
    if (twin)
      run.warn({
        source,
        message: `Its bars are stored apart from those of ${twin}. If the two are one, barhaul rename moves them there.`,
      });
  }
}
