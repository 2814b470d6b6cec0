import { setMaxListeners } from 'node:events';
import pLimit from 'p-limit';
import { ServiceError, UsageError } from '../../../runtime/errors.js';
import type { Run } from '../../../runtime/run.js';
import { REQUESTS_AT_ONCE } from '../location.js';
import type { SourceFile } from '../source-file.js';
import { driveLink } from './drive-link.js';
import { publicUrl } from './public-url.js';
import { type Patience, remotePatience } from './settings.js';

type Lister = Pick<Run, 'info' | 'signal'>;

/** The files that remote sources name, with their versions. No content is fetched. */
export async function listRemote(run: Lister, sources: string[]): Promise<SourceFile[]> {
  // Every request under way listens to the signal.
  setMaxListeners(0, run.signal);
  const patience = { ...remotePatience(), signal: run.signal };
  return (await pLimit(REQUESTS_AT_ONCE).map(sources, (source) => listOne(run, source, patience))).flat();
}

async function listOne(run: Lister, source: string, patience: Patience): Promise<SourceFile[]> {
  let name = source;
  try {
    if (/^gs:/i.test(source))
      return await (await import('./list-storage.js')).listStorage(run, source, patience);
    const link = linkOf(source);
    const drive = driveLink(link);
    name = drive ? `gdrive://${drive.id}` : publicUrl(link);
    if (drive) return await (await import('./list-drive.js')).listDrive(run, drive, patience);
    return [await (await import('./web.js')).listWeb(link, patience)];
  } catch (error) {
    throw error instanceof ServiceError ? new ServiceError(`${name}: ${error.message}`) : error;
  }
}

function linkOf(source: string): URL {
  const text = /^\w+:\/\//.test(source) ? source : `https://${source}`;
  if (URL.canParse(text)) return new URL(text);
  // It is not repeated, since its secrets cannot be told from the rest.
  throw new UsageError(
    'One of the links is not valid. Check it, and percent-encode signs such as # and / in a password.',
  );
}
