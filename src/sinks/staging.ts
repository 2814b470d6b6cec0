import { createHash } from 'node:crypto';
import { lstatSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { open, utimes } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, join } from 'node:path';
import { codeOf } from '../errors.js';
import { MINUTE_MS } from '../market/time.js';

export const HOST = createHash('sha256').update(hostname()).digest('hex').slice(0, 8);
const STAGING_NAME = /^\.barhaul-tmp-([0-9a-f]{8})-(\d+)-\w{6}$/;
/** A run touches its folder every minute, which is how one on another host is known to be alive. */
const ABANDONED_AFTER_MS = 15 * MINUTE_MS;

/** By name, because one folder can have several paths. */
const ours = new Set<string>();

/** A hidden folder for unfinished files, on the same disk as their final place. */
export class Staging {
  /** Whether another process on this host is writing to the same folder. */
  readonly hasRival: boolean;
  private readonly path: string;
  private readonly heartbeat: NodeJS.Timeout;
  private files = 0;

  constructor(parent: string) {
    mkdirSync(parent, { recursive: true });
    this.path = mkdtempSync(join(parent, `.barhaul-tmp-${HOST}-${process.pid}-`));
    ours.add(basename(this.path));
    this.hasRival = removeAbandoned(parent);
    const touch = (): void => void utimes(this.path, new Date(), new Date()).catch(() => undefined);
    this.heartbeat = setInterval(touch, MINUTE_MS).unref();
  }

  /** It has no extension, so no reader's glob matches it. */
  newPath(): string {
    return join(this.path, String(this.files++));
  }

  remove(): void {
    clearInterval(this.heartbeat);
    rmSync(this.path, { recursive: true, force: true });
    ours.delete(basename(this.path));
  }
}

/** Removes what killed runs left, and tells whether a live run on this host remains. */
function removeAbandoned(parent: string): boolean {
  let hasRival = false;
  for (const name of readdirSync(parent)) {
    const [, host, pid] = STAGING_NAME.exec(name) ?? [];
    const path = join(parent, name);
    const stats = host && !ours.has(name) && lstatSync(path, { throwIfNoEntry: false });
    if (!stats) continue;
    const isFresh = Date.now() - stats.mtimeMs < ABANDONED_AFTER_MS;
    if (isFresh && (host !== HOST || isAnotherProcess(Number(pid)))) {
      hasRival ||= host === HOST;
      continue;
    }
    try {
      rmSync(path, { recursive: true, force: true });
    } catch {
      // Another user's leftovers are no reason to stop.
    }
  }
  return hasRival;
}

export function isAnotherProcess(pid: number): boolean {
  try {
    // In a container, every run may get the same id.
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

export async function syncFile(path: string, flags: string = 'r+'): Promise<void> {
  const file = await open(path, flags);
  await file.sync().finally(() => file.close());
}

/** Makes renames last through a power cut, on the systems that can sync a folder. */
export function syncFolder(path: string): Promise<void> {
  return syncFile(path, 'r').catch(() => undefined);
}
