import { lchownSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ServiceError } from '../../runtime/errors.js';

export interface Account {
  uid: number;
  gid: number;
}

/** Postgres refuses to run as root, so root lends it an existing account. Anyone else runs it as themselves. */
export function borrowedAccount(): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const users = process.platform === 'linux' ? readFileSync('/etc/passwd', 'utf8') : '';
  const entry =
    /^nobody:[^:]*:(\d+):(\d+):/m.exec(users) ?? /^[^:]+:[^:]*:([1-9]\d*):([1-9]\d*):/m.exec(users);
  if (!entry) {
    throw new ServiceError(
      'Postgres does not run as root, and there is no account to lend it. Run barhaul as an ordinary user, or set DATABASE_URL.',
    );
  }
  return { uid: Number(entry[1]), gid: Number(entry[2]) };
}

/** Gives the account a folder that is new, or that root restored from a backup. */
export function handOver(folder: string, account: Account | undefined): void {
  if (!account || statSync(folder).uid === account.uid) return;
  // The folder itself goes last, as it marks the job done.
  for (const name of [...readdirSync(folder, { recursive: true, encoding: 'utf8' }), '.']) {
    lchownSync(join(folder, name), account.uid, account.gid);
  }
}

/**
 * How a program that is started inside `folder` should name it. A borrowed account may not pass through
 * the folders above, but Linux lets any process reach the folder that it is already in.
 */
export function pathFromInside(folder: string, account: Account | undefined): string {
  return account ? '/proc/self/cwd' : resolve(folder);
}
