import { closeSync, fstatSync, openSync } from 'node:fs';
import { fileChunks } from '../../../runtime/disk/file-chunks.js';
import { BarhaulError, codeOf, DataError, messageOf } from '../../../runtime/errors.js';
import type { Input } from '../containers/input.js';
import { type Fetched, type SourceFile, versionOf } from '../source-file.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'The file was deleted or moved before it could be read.',
  EACCES: 'The file may not be read by this user. Check its permissions.',
};

/** Opens a file for `use`, and fails if it is not, from start to end, the version that was listed. */
export async function withSource<T>(
  file: SourceFile,
  use: (input: Input) => Promise<T>,
  onFetched?: (fetched: Fetched) => void,
): Promise<T> {
  const { location, name, size } = file;
  if (location.kind === 'remote')
    return (await import('../remote/open-remote.js')).withRemote(file, location, use, onFetched);
  const inputOf = (fd: number): Input => ({
    name,
    path: file.id,
    file: { fd, size },
    open: () => fileChunks(fd, 0, size),
  });
  if (location.kind === 'temporary') return use(inputOf(location.fd));

  let fd: number | undefined;
  try {
    fd = openSync(location.path, 'r');
    checkUnchanged(file, fd);
    // A change explains whatever else went wrong, so it is looked for after a failure too.
    return await use(inputOf(fd)).finally(() => checkUnchanged(file, fd!));
  } catch (error) {
    if (error instanceof BarhaulError || !(error instanceof Error && 'syscall' in error)) throw error;
    throw new DataError(CAUSES[codeOf(error) ?? ''] ?? `The file cannot be read (${messageOf(error)}).`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

function checkUnchanged(file: SourceFile, fd: number): void {
  if (versionOf(fstatSync(fd, { bigint: true })) === file.version) return;
  throw new DataError(
    'The file changed while barhaul was at work, so none of it was used. Run the command again once it is complete.',
  );
}
