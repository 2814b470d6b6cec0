import { createHash } from 'node:crypto';
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { open, utimes } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { MINUTE_MS } from '../durations.js';
import { codeOf } from '../errors.js';

export const HOST = createHash('sha256').update(hostname()).digest('hex').slice(0, 8);
const STAGING_NAME = /^\.barhaul-tmp-([0-9a-f]{8})-(\d+)-\w{6}$/;
/** A run touches its folder every minute, which is how one on another host is known to be alive. */
const ABANDONED_AFTER_MS = 15 * MINUTE_MS;

/** This process's folders by name, because one folder can have several paths, and whether each is exclusive. */
const ours = new Map<string, boolean>();

/** A hidden folder for unfinished files, on the same disk as their final place. */
export class Staging {
  /** For an exclusive one: whether another run on this host is writing to the same folder. */
  readonly hasRival: boolean;
  private readonly path: string;
  private readonly heartbeat: NodeJS.Timeout;
  private files = 0;

  constructor(parent: string, { isExclusive = false } = {}) {
    mkdirSync(parent, { recursive: true });
    this.path = mkdtempSync(join(parent, `.barhaul-tmp-${HOST}-${process.pid}-`));
    this.hasRival = removeAbandoned(parent, basename(this.path));
    ours.set(basename(this.path), isExclusive);
    const touch = (): void => void utimes(this.path, new Date(), new Date()).catch(() => undefined);
    this.heartbeat = setInterval(touch, MINUTE_MS).unref();
  }

  /** It has no extension, so no reader's glob matches it. */
  newPath(): string {
    return join(this.path, String(this.files++));
  }

  /** Puts a staged file in the place of `path`, for good. It keeps the permissions of a file that it replaces. */
  async publish(staged: string, path: string): Promise<void> {
    await syncFile(staged);
    const replaced = statSync(path, { throwIfNoEntry: false });
    if (replaced) chmodSync(staged, replaced.mode);
    renameSync(staged, path);
    await syncFolder(dirname(path));
  }

  /** Makes a file appear whole, or not at all. */
  async write(path: string, text: string): Promise<void> {
    const staged = this.newPath();
    writeFileSync(staged, text);
    await this.publish(staged, path);
  }

  remove(): void {
    clearInterval(this.heartbeat);
    rmSync(this.path, { recursive: true, force: true });
    ours.delete(basename(this.path));
  }
}

/** Removes what killed runs left, and tells whether a live run on this host remains. */
function removeAbandoned(parent: string, own: string): boolean {
  let hasRival = false;
  for (const name of readdirSync(parent)) {
    const [, host, pid] = STAGING_NAME.exec(name) ?? [];
    const path = join(parent, name);
    hasRival ||= ours.get(name) === true;
    const stats = host && name !== own && !ours.has(name) && lstatSync(path, { throwIfNoEntry: false });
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
