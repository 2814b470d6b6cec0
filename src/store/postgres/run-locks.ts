import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { abortable } from '../../runtime/abortable.js';
import type { Run } from '../../runtime/run.js';
import { type Client, Database } from './connection.js';
import { HEARTBEAT_MS, STAY_OPEN } from './fixed-settings.js';

/** The two integers of an advisory lock. Every release must use the same ones. */
export type LockKey = [kind: number, id: number];

interface Lock {
  key: LockKey;
  /** The connection whose transaction has it. */
  holder?: Client;
  onRival?: () => void;
}

/** Long enough for the server to notice a holder that has just been killed. */
const PATIENCE_MS = 1000;
const TRY_EVERY_MS = 100;
const RETAKE_DELAY_MS = 500;
const LONGEST_RELEASE_MS = 1000;

/** It takes no snapshot and writes nothing, so it holds up no vacuum. */
const BEGIN = `begin isolation level read committed; set local statement_timeout = 0; ${STAY_OPEN}`;

const locksOfRun = new WeakMap<Run, RunLocks>();

/**
 * Holds an advisory lock until the run ends, however it ends. False if another session has it. It is taken again whenever
 * its connection is lost, and `onRival` is told if another session got there first.
 */
export function holdLock(run: Run, { url }: Database, key: LockKey, onRival?: () => void): Promise<boolean> {
  if (!locksOfRun.has(run)) {
    const locks = new RunLocks(url);
    locksOfRun.set(run, locks);
    run.defer(() => locks.release());
  }
  return abortable(locksOfRun.get(run)!.add({ key, onRival }), run.signal);
}

/** One transaction that stays open holds them all. A session's locks would outlive the run behind a pooler. */
class RunLocks {
  private readonly releasing = new AbortController();
  private readonly database: Database;
  private readonly locks: Lock[] = [];
  private readonly inTurn = pLimit(1);
  private client?: Client;
  private nextCheck?: NodeJS.Timeout;

  constructor(url: string) {
    this.database = new Database(url, { keepIdle: true }).until(this.releasing.signal);
  }

  async add(lock: Lock): Promise<boolean> {
    const isTaken = await this.within((client) => take(client, lock));
    if (isTaken) this.locks.push(lock);
    this.checkAfter(this.locks.every(({ holder }) => holder === this.client) ? HEARTBEAT_MS : 0);
    return isTaken;
  }

  async release(): Promise<void> {
    this.releasing.abort();
    clearTimeout(this.nextCheck);
    // Hanging up would do, but a pooler would then discard its connection.
    const ended = this.inTurn(() => this.client?.query('rollback'))
      .catch(() => undefined)
      .then(() => this.database.close());
    await Promise.race([ended, sleep(LONGEST_RELEASE_MS, undefined, { ref: false })]);
  }

  private within<T>(work: (client: Client) => Promise<T>): Promise<T> {
    return this.inTurn(() =>
      this.database.retrying(async (client) => {
        if (client !== this.client) {
          await client.query(BEGIN);
          this.client = client.once('end', () => this.checkAfter(0));
        }
        return work(client);
      }),
    );
  }

  private checkAfter(ms: number): void {
    clearTimeout(this.nextCheck);
    if (!this.releasing.signal.aborted) this.nextCheck = setTimeout(() => void this.check(), ms).unref();
  }

  private async check(): Promise<void> {
    const isWhole = await this.within(async (client) => {
      await client.query('select');
      for (const lock of this.locks) {
        if (lock.holder === client || (await take(client, lock))) continue;
        lock.onRival?.();
        lock.onRival = undefined;
      }
      return this.locks.every(({ holder }) => holder === client);
      // A server that stays away is reported by the work itself.
    }).catch(() => false);
    this.checkAfter(isWhole ? HEARTBEAT_MS : RETAKE_DELAY_MS);
  }
}

/** A wait that timed out would end the transaction. Parameters would leave a portal open, and with it a snapshot. */
async function take(client: Client, lock: Lock): Promise<boolean> {
  for (let waited = 0; ; waited += TRY_EVERY_MS) {
    const { rowCount } = await client.query(`select where pg_try_advisory_xact_lock(${lock.key.join(', ')})`);
    if (rowCount === 1) return !!(lock.holder = client);
    if (waited >= PATIENCE_MS) return false;
    await sleep(TRY_EVERY_MS);
  }
}
