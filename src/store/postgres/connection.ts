import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { entryOf } from '../../runtime/lists.js';
import { resultsOf, together, whileConnected } from './client-calls.js';
import { ConnectionPool } from './connection-pool.js';
import { type DatabaseTarget, targetOf } from './database-url.js';
import { DURABLE_COMMIT, FIXED_SETTINGS, settingSql } from './fixed-settings.js';
import { explained, isLostConnection, lostForGood } from './server-errors.js';

export type Client = pg.ClientBase;

/** A client within a transaction, or a database's `singly`. */
export interface Queryable {
  query<Row extends pg.QueryResultRow>(sql: string, values?: unknown[]): Promise<pg.QueryResult<Row>>;
}

/** What is sent together with a transaction's `begin`. */
export interface Opening {
  /** Whether all its statements see one state. */
  isConsistent?: boolean;
  statements?: string[];
}

/** `opened` is the result of the opening's last statement. */
export type Work<T> = (client: Client, opened: pg.QueryResult) => Promise<T>;

/** About half a minute in all: enough for a server to restart or fail over. */
const RECONNECT_DELAYS_MS = [100, 400, 1000, 2000, 4000, 8000, 15_000];

/**
 * One thread's connections to a database. Dates come back as YYYY-MM-DD and bigints as numbers. Every statement runs in
 * a transaction that brings its own settings, since a pooler may give each transaction another session.
 */
export class Database {
  private static readonly ofThread = new Map<string, Database>();
  readonly url: string;
  readonly target: DatabaseTarget;
  /** Statements that give a transaction its settings. */
  readonly settings: string;
  private readonly pool: ConnectionPool;
  private readonly signal?: AbortSignal;

  /** Given another, it shares that one's connections. `keepIdle` is for a connection that holds something, such as a lock. */
  constructor(source: string | Database, { keepIdle = false } = {}) {
    const shared = source instanceof Database ? source : undefined;
    this.url = source instanceof Database ? source.url : source;
    this.target = shared?.target ?? targetOf(this.url);
    this.settings = settingSql('local', FIXED_SETTINGS, this.target.schema).join('; ');
    this.pool = shared?.pool ?? new ConnectionPool(this.target, keepIdle);
    this.signal = shared?.signal;
  }

  /** For worker tasks: connections that last as long as the thread. */
  static forThread(url: string): Database {
    return entryOf(Database.ofThread, url, () => new Database(url));
  }

  /** The same connections, for work that stops waiting for a lost server at this signal, or at none. */
  until(signal: AbortSignal | undefined): Database {
    return Object.assign(Object.create(this) as Database, { signal });
  }

  /** One statement, tried again if the connection is lost, so it must be safe to repeat. */
  async query<Row extends pg.QueryResultRow>(sql: string, values?: unknown[]): Promise<Row[]> {
    return (await this.singly.query<Row>(sql, values)).rows;
  }

  /** Like `query`, with the driver's whole result. */
  get singly(): Queryable {
    return {
      query: (sql, values) =>
        this.retrying(async (client) => {
          // Sent together, no row stays locked by a client that vanishes.
          const [, result] = await together(client, () => [
            client.query(this.begin()),
            client.query(sql, values),
            client.query(DURABLE_COMMIT),
          ]);
          return result;
        }),
    };
  }

  /** Runs `work` in a transaction, and again from its start if the connection is lost. */
  transaction<T>(work: Work<T>, opening?: Opening): Promise<T> {
    return this.retrying((client) => this.inTransaction(client, work, opening));
  }

  /** Like `transaction`, without retries. */
  attempt<T>(work: Work<T>): Promise<T> {
    return this.withClient((client) => this.inTransaction(client, work));
  }

  /** A bare connection, which the caller must release. */
  borrow(): Promise<pg.PoolClient> {
    return this.pool.connect();
  }

  /** Lends a bare connection, which has the server's settings. After a failure it is closed, which rolls back its transaction. */
  async withClient<T>(work: (client: Client) => Promise<T>): Promise<T> {
    const client = await this.borrow();
    try {
      const result = await whileConnected(client, work);
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }

  /** Lends a bare connection, and another for a new start if that one is lost. */
  retrying<T>(work: (client: Client) => Promise<T>): Promise<T> {
    return this.reconnecting(() => this.withClient(work));
  }

  /** Starts `step` again for as long as it loses its connection and the server may yet come back. */
  async reconnecting<T>(step: () => Promise<T>): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await step();
      } catch (error) {
        if (!isLostConnection(error)) throw explained(error);
        if (attempt === RECONNECT_DELAYS_MS.length) throw lostForGood(error);
        await sleep(RECONNECT_DELAYS_MS[attempt], undefined, { signal: this.signal });
      }
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  private begin({ isConsistent, statements = [] }: Opening = {}): string {
    const level = isConsistent ? 'repeatable read' : 'read committed';
    return [`begin isolation level ${level}`, this.settings, ...statements].join('; ');
  }

  private async inTransaction<T>(client: Client, work: Work<T>, opening?: Opening): Promise<T> {
    const result = await work(client, (await resultsOf(client, this.begin(opening))).at(-1)!);
    await client.query(DURABLE_COMMIT);
    return result;
  }
}
