import { DataError } from '../../../runtime/errors.js';
import { LIMITS, overLimit } from '../limits.js';
import { kindOfName } from '../stray-files.js';
import type { Input } from './input.js';

/** Of an archive's entries, those whose names suggest data, in name order. */
export function dataMembers<Entry extends { fileName: string }>(
  archive: Input,
  kind: string,
  entries: Entry[],
  contentOf: (entry: Entry) => Pick<Input, 'open' | 'hasChecksum'>,
): Input[] {
  const files = entries.filter(({ fileName }) => !fileName.endsWith('/') && kindOfName(fileName) !== 'stray');
  const known = files.filter(({ fileName }) => kindOfName(fileName) !== 'unknown');
  const members = (known.length > 0 ? known : files).sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
  if (members.length === 0) throw new DataError(`The ${kind} archive holds no data files.`);
  return members.map((entry) => ({
    name: `${archive.name}/${entry.fileName}`,
    path: `${archive.path}/${entry.fileName}`,
    outerPath: members.length === 1 ? archive.path : undefined,
    ...contentOf(entry),
  }));
}

export function checkMemberCount(count: number): void {
  if (count > LIMITS.archiveMembers)
    throw overLimit('The archive', LIMITS.archiveMembers, 'members', 'Unpack it first.');
}
