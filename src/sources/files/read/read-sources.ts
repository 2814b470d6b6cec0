import type { Run } from '../../../runtime/run.js';
import { counted } from '../../../runtime/text.js';
import type { WorkerPool } from '../../../runtime/workers/pool.js';
import { listSources } from '../find/list-sources.js';
import type { ReadingOptions, RecordKind } from '../layout.js';
import { checkReadingOptions } from './check-options.js';
import { readFiles } from './read-files.js';
import type { FileReading } from './readings.js';
import { openSpool, type Spool } from './spool.js';

/** Parses all that the sources name into one spool, which lasts until the process ends. */
export async function readSources(
  run: Run,
  pool: WorkerPool,
  sources: string[],
  kind: RecordKind,
  options: ReadingOptions,
): Promise<{ spool: Spool; readings: FileReading[] }> {
  const files = await listSources(run, sources);
  await checkReadingOptions(
    options,
    kind,
    files.map(({ id }) => id),
  );
  const spool = openSpool();
  const total = files.reduce((sum, { size }) => sum + size, 0);
  pool.expect(total);
  let done = 0;
  const onBytes = (bytes: number): void =>
    run.progress({ text: `Reading ${counted(files.length, 'file')}`, share: (done += bytes) / total });
  return { spool, readings: await readFiles(pool, files, { kind, options, spool }, { onBytes }) };
}
