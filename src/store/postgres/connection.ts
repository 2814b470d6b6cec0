import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { entryOf } from '../../runtime/lists.js';
import { ConnectionPool } from './connection-pool.js';
import { type DatabaseTarget, targetOf } from './database-url.js';
import { DURABLE_COMMIT, FIXED_SETTINGS, settingSql } from './fixed-settings.js';
import { explained, isLostConnection, lostForGood } from './server-errors.js';

export type Client = pg.ClientBase;

/** A client within a transaction, or a database's `singly`. */
export interface Queryable {
  query<Row extends pg.QueryResultRow>(sql: string, values?: unknown[]): Promise<pg.QueryResult<Row>>;
}

/** About half a minute in all: enough for a server to restart or fail over. */
const RECONNECT_DELAYS_MS = [100, 400, 1000, 2000, 4000, 8000, 15_000];

/**
 * One thread's connections to a database. Dates come back as YYYY-MM-DD and bigints as numbers. Every statement runs in
 * a transaction that brings its own settings, since a pooler may give each transaction another session.
 */
export class Database {
  private static readonly ofThread = new Map<string, Database>();
  readonly target: DatabaseTarget;
  /** Statements that give a transaction its settings. */
  readonly settings: string;
  private readonly pool: ConnectionPool;
  private readonly signal?: AbortSignal;

  /** `keepIdle` is for a connection that holds something, such as a lock. */
  constructor(
    readonly url: string,
    { keepIdle = false } = {},
  ) {
    this.target = targetOf(url);
    this.settings = settingSql('local', FIXED_SETTINGS, this.target.schema).join('; ');
    this.pool = new ConnectionPool(this.target, keepIdle);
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
          // Sent together, the three take one round trip, and no row stays locked by a client that vanishes.
          // The driver refuses COPY on a pipelined connection, so it is one only for the moment.
          Object.assign(client, { pipeline: true });
          try {
            const sent = [client.query(this.begin), client.query(sql, values), client.query(DURABLE_COMMIT)];
            return (await Promise.all(sent))[1];
          } finally {
            Object.assign(client, { pipeline: false });
          }
        }),
    };
  }

  /** Runs `work` in a transaction, and again from its start if the connection is lost. */
  transaction<T>(work: (client: Client) => Promise<T>): Promise<T> {
    return this.retrying((client) => this.inTransaction(client, work));
  }

  /** Like `transaction`, without retries. */
  attempt<T>(work: (client: Client) => Promise<T>): Promise<T> {
    return this.withClient((client) => this.inTransaction(client, work));
  }

  /** Lends a bare connection, which has the server's settings. After a failure it is closed, which rolls back its transaction. */
  async withClient<T>(work: (client: Client) => Promise<T>): Promise<T> {
    const client = await this.pool.connect();
    let onError!: (error: Error) => void;
    // A COPY stream does not always hear that its connection has gone.
    const broken = new Promise<never>((_, reject) => client.on('error', (onError = reject)));
    try {
      const result = await Promise.race([work(client), broken]);
      client.off('error', onError).release();
      return result;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }

  /** Lends a bare connection, and another for a new start if that one is lost. */
  async retrying<T>(work: (client: Client) => Promise<T>): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.withClient(work);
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

  private get begin(): string {
    return `begin isolation level read committed; ${this.settings}`;
  }

  private async inTransaction<T>(client: Client, work: (client: Client) => Promise<T>): Promise<T> {
    await client.query(this.begin);
    const result = await work(client);
    await client.query(DURABLE_COMMIT);
    return result;
  }
}
