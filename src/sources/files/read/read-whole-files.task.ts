import pLimit from 'p-limit';
import { REQUESTS_AT_ONCE } from '../location.js';
import type { SourceFile } from '../source-file.js';
import { type FileResult, readFile } from './read-file.js';
import type { ReadingContext } from './readings.js';

/** Several files a task, so that small ones do not each pay for a trip to a worker. */
export default function readWholeFiles({
  files,
  context,
}: {
  files: SourceFile[];
  context: ReadingContext;
}): Promise<FileResult[]> {
  const isRemote = files.some(({ location }) => location.kind === 'remote');
  return pLimit(isRemote ? REQUESTS_AT_ONCE : 1).map(files, (file) => readFile(file, context));
}
