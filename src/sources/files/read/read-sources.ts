import { sumOf } from '../../../runtime/lists.js';
import type { Run } from '../../../runtime/run.js';
import { counted } from '../../../runtime/text.js';
import type { WorkerPool } from '../../../runtime/workers/pool.js';
import { listSources } from '../find/list-sources.js';
import { checkReadingOptions } from '../options/check-options.js';
import { readFiles } from './read-files.js';
import type { FileReading, ReadingContext } from './readings.js';
import { mayHaveSecondGrids, refuseSecondGrids } from './second-grids.js';

/** Parses all that the sources name into the spool. Unless `areApart`, the files make one set of bars, as in a load. */
export async function readSources(
  run: Run,
  pool: WorkerPool,
  sources: string[],
  context: ReadingContext,
  { areApart }: { areApart?: boolean } = {},
): Promise<FileReading[]> {
  const files = await listSources(run, sources);
  await checkReadingOptions(
    context.options,
    context.kind,
    files.map(({ id }) => id),
  );

  const total = sumOf(files, ({ size }) => size);
  pool.expect(total);
  let done = 0;
  const onBytes = (bytes: number): void =>
    run.progress({ text: `Reading ${counted(files.length, 'file')}`, share: (done += bytes) / total });
  const readings = await readFiles(pool, files, context, { onBytes });
  const mayClash =
    context.kind === 'bars' && !areApart && mayHaveSecondGrids(readings.flatMap(({ tables }) => tables));
  return mayClash ? refuseSecondGrids(readings, context.spool) : readings;
}
