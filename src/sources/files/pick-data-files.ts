import { extname } from 'node:path';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import { kindOfName } from './stray-files.js';

/** Of the files found in a folder or by a glob, those whose names suggest data. */
export function pickDataFiles<T extends { name: string; mayBeStray?: boolean }>(
  run: Pick<Run, 'info'>,
  source: string,
  found: T[],
): (T & { mayBeStray: boolean })[] {
  const unknown: string[] = [];
  const files = found.flatMap((file) => {
    const kind = kindOfName(file.name);
    const isAskedFor = extname(file.name) !== '' && source.endsWith(extname(file.name));
    if (kind === 'unknown' && !isAskedFor) unknown.push(file.name);
    if (kind === 'stray' || (kind === 'unknown' && !isAskedFor)) return [];
    return [{ ...file, mayBeStray: file.mayBeStray ?? (kind === 'maybe' && !isAskedFor) }];
  });
  if (unknown.length > 0)
    run.info(
      `Passed over ${counted(unknown.length, 'file')} of other kinds in ${source}, such as ${unknown[0]}.`,
    );
  return files;
}
