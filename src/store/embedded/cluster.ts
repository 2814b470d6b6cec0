import { execFile } from 'node:child_process';
import {
  appendFileSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { messageOf, ServiceError } from '../../runtime/errors.js';
import { type Account, handOver, pathFromInside } from './account.js';
import { PASSWORD_FILE, SUPERUSER } from './address.js';
import { CLUSTER, ON_WINDOWS } from './folders.js';
import { tuning } from './tuning.js';

export interface Installation {
  /** The server's folder. */
  folder: string;
  programs: string;
  account: Account | undefined;
  throwaway: boolean;
}

const DRAFT_PREFIX = 'barhaul-initdb-';
const TUNING_FILE = 'barhaul.conf';

/** Leaves a cluster that is ready to start, making one if there is none. */
export async function prepareCluster(installation: Installation): Promise<void> {
  const { folder, account, throwaway } = installation;
  const cluster = join(folder, CLUSTER);
  if (!existsSync(join(cluster, 'global/pg_control'))) {
    setAside(cluster);
    await createCluster(installation, cluster);
  }
  handOver(cluster, account);
  const file = join(cluster, TUNING_FILE);
  rmSync(file, { force: true });
  writeFileSync(file, tuning(throwaway), { flag: 'wx' });
}

/** Nothing is deleted, and a new, empty database never takes the place of a damaged one. */
function setAside(cluster: string): void {
  if (!existsSync(cluster)) return;
  if (existsSync(join(cluster, 'base')) && readdirSync(join(cluster, 'base')).length > 0) {
    throw new ServiceError(
      `The database in ${cluster} is damaged: global/pg_control is missing. Restore the folder from a backup, or move it away to start afresh.`,
    );
  }
  renameSync(cluster, `${cluster}-unfinished-${Date.now()}`);
}

/** initdb works in a draft that is renamed when whole, so a kill cannot leave half a cluster. */
async function createCluster(installation: Installation, cluster: string): Promise<void> {
  const { folder, programs, account, throwaway } = installation;
  for (const name of readdirSync(folder).filter((name) => name.startsWith(DRAFT_PREFIX))) {
    // A killed run's initdb may still be writing there, and its leftovers do no harm.
    await rm(join(folder, name), { recursive: true, force: true }).catch(() => undefined);
  }
  const draft = mkdtempSync(join(folder, DRAFT_PREFIX));
  const args = [
    `--pgdata=${pathFromInside(draft, account)}`,
    `--username=${SUPERUSER}`,
    ...['--encoding=UTF8', '--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'],
    ...(ON_WINDOWS
      ? ['--auth=scram-sha-256', `--pwfile=${join(folder, PASSWORD_FILE)}`]
      : ['--auth-local=trust', '--auth-host=reject']),
    ...(throwaway ? ['--no-sync'] : []),
  ];
  try {
    handOver(draft, account);
    await promisify(execFile)(join(programs, 'initdb'), args, { cwd: draft, windowsHide: true, ...account });
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    const cause = (error as { stderr?: string }).stderr?.trim() || messageOf(error);
    throw new ServiceError(`Cannot create the embedded database in ${folder}: ${cause}\n${remedyFor(cause)}`);
  }
  appendFileSync(join(draft, 'postgresql.conf'), `include_if_exists = '${TUNING_FILE}'\n`, { flush: true });
  renameSync(draft, cluster);
}

function remedyFor(cause: string): string {
  if (cause.includes('effective user ID'))
    return 'Run barhaul as a user listed in /etc/passwd, or set DATABASE_URL.';
  if (cause.includes('ENOENT'))
    return 'Its programs need glibc, which Alpine lacks. Set DATABASE_URL instead.';
  return 'Set BARHAUL_DATA_DIR to another folder, or set DATABASE_URL.';
}
