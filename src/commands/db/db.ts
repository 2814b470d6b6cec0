import { chosenUrl, connectAndMigrate } from '../../pipeline/database/open-database.js';
import { messageOf } from '../../runtime/errors.js';
import { type Run, SELF } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import { serverUrl } from '../../store/embedded/address.js';
import { isServerUp, tellKeeper, useServer } from '../../store/embedded/embedded-server.js';
import { dataFolder, hasCluster, makeServerFolder } from '../../store/embedded/folders.js';
import { changePacking, reportStorage } from './packing.js';

interface DbCounts {
  running?: boolean;
  url?: string;
  applied?: string[];
  folder?: string;
  layout?: string | null;
  bytesPerBar?: number | null;
}

export async function startDb(run: Run<DbCounts>): Promise<void> {
  const data = embeddedFolder(run);
  const { database } = await connectAndMigrate(run, undefined);
  await tellKeeper(data, 'keep', run.signal);
  run.summarise({ running: true, url: database.url });
  run.info('The embedded server stays up until "barhaul db stop". Connect with: psql "$(barhaul db url)"');
  run.print(database.url);
}

export async function stopDb(run: Run<DbCounts>): Promise<void> {
  const data = embeddedFolder(run);
  run.summary.running = await isServerUp(data);
  if (!run.summary.running) return run.print('The embedded server is not running.');
  const { others } = await tellKeeper(data, 'release', run.signal);
  run.summary.running = others > 0;
  run.print(
    others > 0
      ? `The embedded server is in use by ${counted(others, 'command')}, and stops when the last one ends.`
      : 'The embedded server has stopped.',
  );
}

export async function dbStatus(run: Run<DbCounts>): Promise<void> {
  const data = embeddedFolder(run);
  run.summary.running = await isServerUp(data);
  run.print(
    `The embedded server is ${run.summary.running ? 'running' : 'not running'}. Its data folder is ${data}`,
  );
  run.summarise({ layout: null, bytesPerBar: null });
  const url = run.settings.DATABASE_URL ?? (await urlForStatus(run, data));
  if (url) await reportStorage(run, url);
}

/** A stopped server runs for a moment. None is created. */
async function urlForStatus(run: Run<DbCounts>, data: string): Promise<string | undefined> {
  if (run.summary.running) return serverUrl(makeServerFolder(data));
  if (!hasCluster(data)) return undefined;
  try {
    const server = await useServer(data, run.signal);
    run.defer(() => server.close());
    return server.url;
  } catch (error) {
    run.signal.throwIfAborted();
    run.warn({ source: SELF, message: messageOf(error) });
    return undefined;
  }
}

export const compactDb = (run: Run<DbCounts>): Promise<void> => changePacking(run, 'compact');
export const expandDb = (run: Run<DbCounts>): Promise<void> => changePacking(run, 'plain');

/** The URL is returned rather than printed, as printing would hide the password that it has on Windows. */
export async function dbUrl(run: Run<DbCounts>): Promise<string> {
  const data = embeddedFolder(run);
  const url = serverUrl(makeServerFolder(data));
  run.summarise({ running: await isServerUp(data), url });
  if (!run.summary.running) run.info('The embedded server is not running. Start it with "barhaul db start".');
  return url;
}

export async function migrateDb(run: Run<DbCounts>, { queue }: { queue?: boolean }): Promise<void> {
  run.summary.applied = [];
  const { database, applied } = await connectAndMigrate(run, chosenUrl(run));
  if (queue) await (await import('../../pipeline/queue/open-queue.js')).openQueue(database);
  run.summary.applied = applied;
  run.print(applied.length > 0 ? `Applied ${applied.join(', ')}.` : 'The database is up to date.');
}

function embeddedFolder(run: Run<DbCounts>): string {
  if (run.settings.DATABASE_URL) {
    run.info('DATABASE_URL is set, so other commands use that database and not the embedded server.');
  }
  const folder = dataFolder(run.settings);
  run.summary.folder = folder;
  return folder;
}
