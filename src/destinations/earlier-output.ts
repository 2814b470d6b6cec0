import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Run } from '../runtime/run.js';
import type { Destination } from './destinations.js';
import { MANIFEST } from './files/publish-files.js';

/** For a run that lacks some of its input: the destinations where it replaces nothing. It reports the others. */
export function spareEarlierOutput(
  run: Pick<Run, 'fail'>,
  destinations: readonly Destination[],
  dataset: string,
): Destination[] {
  return destinations.filter((destination) => {
    if (destination.kind !== 'file' && destination.kind !== 'folder') return true;
    const { kind, path } = destination;
    if (!(kind === 'file' ? existsSync(path) : holdsDataset(path, destination.bundle ? '' : dataset)))
      return true;
    run.fail({
      source: path,
      message:
        'Left as it was, because a source failed and the new output would be incomplete. Mend the source, or give --allow-partial.',
    });
    return false;
  });
}

/** Whether an earlier run wrote this dataset to the folder. */
export function holdsDataset(folder: string, dataset: string): boolean {
  return existsSync(join(folder, dataset, MANIFEST));
}
