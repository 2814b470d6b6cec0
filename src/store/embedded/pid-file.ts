import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, readlinkSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CLUSTER, ON_WINDOWS, SOCKET } from './folders.js';

const PID_FILE = join(CLUSTER, 'postmaster.pid');

/** What Postgres last said of itself. After a kill or a power cut, it is no longer true. */
export function readPidFile(folder: string): { pid: number; ready: boolean } | undefined {
  const lines = unlessUnreadable(() => readFileSync(join(folder, PID_FILE), 'utf8'))?.split('\n');
  return lines && { pid: Number(lines[0]), ready: lines[7]?.trim() === 'ready' };
}

/** Postgres would take any process that now has the old pid for a running server, and refuse to start. */
export function removeStaleLocks(folder: string): void {
  const pid = readPidFile(folder)?.pid;
  if (pid && mayBeTheServer(pid, folder)) return;
  // Postgres still checks, through shared memory, that no process of the old server is left.
  for (const name of [PID_FILE, `${SOCKET}.lock`]) rmSync(join(folder, name), { force: true });
}

function mayBeTheServer(pid: number, folder: string): boolean {
  // On Windows, Postgres can tell by itself.
  if (ON_WINDOWS) return true;
  if (!existsSync('/proc/self/stat')) {
    const { error, stdout } = spawnSync('ps', ['-p', String(pid), '-o', 'comm='], { encoding: 'utf8' });
    return error !== undefined || stdout.includes('postgres');
  }
  const stat = unlessUnreadable(() => readFileSync(`/proc/${pid}/stat`, 'utf8')) ?? '';
  // State Z is a dead process that nobody has reaped, as is usual in a container.
  if (!/^\d+ \(postgres\) [^Z]/.test(stat)) return false;
  const itsFolder = unlessUnreadable(() => readlinkSync(`/proc/${pid}/cwd`));
  return itsFolder === undefined || itsFolder === realpathSync(join(folder, CLUSTER));
}

function unlessUnreadable(read: () => string): string | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
