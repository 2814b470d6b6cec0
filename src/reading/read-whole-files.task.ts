import type { SourceFile } from '../sources/source-file.js';
import { type FileResult, readFile } from './read-file.js';
import type { ReadingContext } from './readings.js';

/** Several files a task, so that small ones do not each pay for a trip to a worker. */
export default async function readWholeFiles({
  files,
  context,
}: {
  files: SourceFile[];
  context: ReadingContext;
}): Promise<FileResult[]> {
  const results: FileResult[] = [];
  for (const file of files) results.push(await readFile(file, context));
  return results;
}
