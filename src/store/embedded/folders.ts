import { createHash } from 'node:crypto';
import { chmodSync, existsSync, lstatSync, mkdirSync, realpathSync, statSync, symlinkSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { codeOf, messageOf, ServiceError } from '../../runtime/errors.js';
import type { Settings } from '../../runtime/settings.js';

export const ON_WINDOWS = process.platform === 'win32';
/** Names inside the server's folder. */
export const CLUSTER = 'cluster';
export const SOCKET = join(CLUSTER, '.s.PGSQL.5432');
/** The limit on macOS; Linux allows four bytes more. */
const LONGEST_SOCKET_PATH = 103;

/** XDG_DATA_HOME is ignored: cron does not set it, and must find the same database. */
export function dataFolder(settings: Settings): string {
  const chosen = settings.BARHAUL_DATA_DIR;
  // No shell has expanded a value from .env.
  if (chosen) return resolve(chosen.replace(/^~(?=$|[/\\])/, homedir));
  if (ON_WINDOWS) return join(settings.LOCALAPPDATA ?? homedir(), 'barhaul');
  return join(
    homedir(),
    process.platform === 'darwin' ? 'Library/Application Support' : '.local/share',
    'barhaul',
  );
}

/** The server has a folder of its own, so the data folder may have any mode and hold other files. */
export function serverFolder(data: string): string {
  return join(data, 'postgres');
}

export function hasCluster(data: string): boolean {
  return existsSync(join(serverFolder(data), CLUSTER));
}

/** Makes the server's folder, closed to other users, and returns its real path. */
export function makeServerFolder(data: string): string {
  const folder = serverFolder(data);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const { uid, mode } = statSync(folder);
    if (!ON_WINDOWS && uid !== process.getuid?.()) throw new Error('it belongs to another user');
    if (mode & 0o077) chmodSync(folder, 0o700);
    return realpathSync(folder);
  } catch (error) {
    throw new ServiceError(
      `Cannot keep the database in ${folder}: ${messageOf(error)}. Set BARHAUL_DATA_DIR to a folder of your own, or set DATABASE_URL.`,
      { cause: error },
    );
  }
}

/** Makes a folder in a place that others can write to as well, and checks that none of them got there first. */
export function claimFolder(folder: string, mode: number): void {
  mkdirSync(folder, { recursive: true, mode });
  const found = lstatSync(folder);
  if (!found.isDirectory() || found.uid !== process.getuid?.()) {
    throw new ServiceError(`${folder} belongs to another user. Have it removed, then run the command again.`);
  }
  if ((found.mode & 0o777) !== mode) chmodSync(folder, mode);
}

/** A path to the server's folder by which its sockets can be reached: the folder itself, or a short link to it. */
export function socketPath(folder: string): string {
  // psql reads a comma as the start of a second host.
  const fits = Buffer.byteLength(join(folder, SOCKET)) <= LONGEST_SOCKET_PATH && !folder.includes(',');
  if (fits || ON_WINDOWS) return folder;
  const links = `/tmp/barhaul-sockets-${process.getuid?.()}`;
  const link = join(links, fingerprint(folder));
  try {
    claimFolder(links, 0o700);
    symlinkSync(folder, link);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  return link;
}

export function fingerprint(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}
