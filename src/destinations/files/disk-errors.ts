import { BarhaulError, codeOf, messageOf, ServiceError } from '../../runtime/errors.js';

const CAUSES: Record<string, string> = {
  ENOSPC: 'the disk is full. Free some space',
  EDQUOT: 'the disk quota is used up. Free some space',
  EFBIG: 'the file is larger than this system allows. Raise the limit',
  EACCES: 'permission is denied. Change the permissions of its folder',
  EROFS: 'the disk is read-only. Mount it for writing',
  EPIPE: 'it was closed before all results were written. Keep its reader running',
};

/** Turns a disk's refusal into an error that names the remedy. */
export async function explained<T>(name: string, step: () => T | Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    const code = codeOf(error);
    if (error instanceof BarhaulError || !code) throw error;
    const cause = CAUSES[code] ?? `${messageOf(error)}. Check the path`;
    throw new ServiceError(`Cannot write to ${name}: ${cause}, or give another --out.`, { cause: error });
  }
}
