import { setTimeout as sleep } from 'node:timers/promises';
import { abortable } from '../../runtime/abortable.js';
import { codeOf } from '../../runtime/errors.js';
import { type Client, Database } from './connection.js';

/** The two integers of an advisory lock. Every release must use the same ones. */
export type LockKey = [kind: number, id: number];

const LOCK_NOT_AVAILABLE = '55P03';
const RETAKE_DELAY_MS = 500;
/**
 * The wait lets the server notice a holder that has just been killed, and the keep-alives one whose machine
 * has gone.
 */
const SESSION = `set lock_timeout = '1s'; set statement_timeout = 0; set idle_session_timeout = 0;
  set tcp_keepalives_idle = 60; set tcp_keepalives_interval = 10; set tcp_keepalives_count = 6`;

/** An advisory lock on a connection of its own, so that it ends with the process however that ends. */
export class SessionLock {
  private readonly database: Database;
  private readonly releasing = new AbortController();

  /** `onRival` is told if the connection was lost and another session then had the lock. */
  constructor(
    url: string,
    private readonly key: LockKey,
    private readonly onRival?: () => void,
  ) {
    this.database = new Database(url, { keepIdle: true });
  }

  /** False if another session has it. Once taken, it is taken again whenever its connection is lost. */
  take(signal: AbortSignal): Promise<boolean> {
    return abortable(
      this.database.until(signal).retrying((client) => this.lock(client)),
      signal,
    );
  }

  async release(): Promise<void> {
    this.releasing.abort();
    await this.database.close();
  }

  private async lock(client: Client): Promise<boolean> {
    await client.query(SESSION);
    try {
      await client.query('select pg_advisory_lock($1, $2)', this.key);
    } catch (error) {
      if (codeOf(error) === LOCK_NOT_AVAILABLE) return false;
      throw error;
    }
    client.once('end', () => void this.retake());
    return true;
  }

  private async retake(): Promise<void> {
    const { signal } = this.releasing;
    for (let told = false; !signal.aborted; await sleep(RETAKE_DELAY_MS, undefined, { ref: false })) {
      // A server that stays away is reported by the work itself.
      const taken = await this.take(signal).catch(() => undefined);
      if (taken) return;
      if (taken === false && !told) {
        told = true;
        this.onRival?.();
      }
    }
  }
}
