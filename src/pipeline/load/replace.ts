import { closeSync } from 'node:fs';
import { distinct, inBatches } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import type { LoadCounts } from '../../runtime/summaries.js';
import { someOf } from '../../runtime/text.js';
import { openSpool, rewind } from '../../sources/files/read/spool.js';
import type { SourceFile } from '../../sources/files/source-file.js';
import type { Author } from '../../store/history/authors.js';
import { describeUndone, type UndoContext, undoAuthors } from '../history/undo-authors.js';
import { findEarlierLoadsOf, isReplaced, judgeRereading } from './earlier-loads.js';
import type { LoaderOptions } from './file-loader.js';
import { readCandidates, Triage } from './triage.js';

const BYTES_AT_ONCE = 64 << 20;

/**
 * For --replace: takes back the earlier loads of these files. All go before any is loaded anew, as one file's right
 * bars may lie where another's wrong ones are. A file is read first, so that one which cannot be loaded loses nothing.
 */
export async function undoEarlierLoads(
  run: Run<LoadCounts>,
  files: SourceFile[],
  context: UndoContext,
  options: LoaderOptions,
): Promise<void> {
  const { database, pool } = context;
  const triage = new Triage(database, pool, { ...options, force: true });
  const targets: Author[] = [];
  const spool = openSpool();
  run.defer(() => pool.close().then(() => closeSync(spool.fd)));
  for (const candidates of inBatches(await triage.byVersion(files), ({ file }) => file.size, BYTES_AT_ONCE)) {
    const parsed = await readCandidates(pool, await triage.byContent(candidates), {
      kind: 'bars',
      options: options.reading,
      spool: rewind(spool),
    });
    const read = await triage.byFetched(parsed);
    const earlier = await findEarlierLoadsOf(database, read, spool, options.reading, options.run);
    read.forEach((file, index) => {
      const { tables, errors } = judgeRereading(file, earlier[index], options);
      if (errors.length === 0 && tables.some(({ blocks }) => blocks.length > 0))
        targets.push(...earlier[index].filter((load) => isReplaced(load, file.candidate)));
    });
  }
  const rows = (run.summary.replaced = { removed: 0, restored: 0, kept: 0 });
  if (targets.length === 0) return run.info('Found no earlier load to replace.');
  const runs = distinct(targets.map((load) => load.run));
  await undoAuthors(run, context, targets, { name: `undo ${runs.join(', ')}`, run: options.run, rows });
  run.print(
    `${options.run ? 'Took' : 'Would take'} back what ${runs.length > 1 ? 'runs' : 'run'} ${someOf(runs.map(String))} loaded from these files: ${describeUndone(rows)}.`,
  );
  if (!options.run) run.info('The counts below are against the bars as they are now.');
}
