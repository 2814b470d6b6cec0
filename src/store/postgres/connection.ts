import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { BarhaulError, codeOf, messageOf, ServiceError } from '../../runtime/errors.js';

export type Client = pg.ClientBase;

const CONNECT_TIMEOUT_MS = 10_000;
const IDLE_TIMEOUT_MS = 10_000;
const MOST_CONNECTIONS = 4;
/** About half a minute in all: enough for a server to restart or fail over. */
const RECONNECT_DELAYS_MS = [100, 400, 1000, 2000, 4000, 8000, 15_000];
const LOST_CONNECTION_CODE =
  /^(08...|57P0[1235]|53300|ECONN(RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|ENOENT|EHOSTUNREACH|EAI_AGAIN)$/;
const LOST_CONNECTION_TEXT =
  /Connection terminated|connection error|not queryable|timeout exceeded when trying/i;

// A date must not become midnight in the host's zone; counts fit a number.
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.DATE, (text: string) => text);
types.setTypeParser(pg.types.builtins.INT8, Number);

/** One thread's connections to a database. Dates come back as YYYY-MM-DD and bigints as numbers. */
export class Database {
  private static readonly ofThread = new Map<string, Database>();
  private readonly pool: pg.Pool;
  private readonly signal?: AbortSignal;

  /** `keepIdle` is for a session that holds something, such as a lock. */
  constructor(
    readonly url: string,
    { keepIdle = false } = {},
  ) {
    this.pool = new pg.Pool({
      connectionString: url,
      application_name: 'barhaul',
      max: MOST_CONNECTIONS,
      idleTimeoutMillis: keepIdle ? 0 : IDLE_TIMEOUT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      types,
      Client: TimedClient,
    });
    // The pool drops an idle connection that breaks.
    this.pool.on('error', () => undefined);
  }

  /** For worker tasks: connections that last as long as the thread. */
  static forThread(url: string): Database {
    let database = Database.ofThread.get(url);
    if (!database) Database.ofThread.set(url, (database = new Database(url)));
    return database;
  }

  /** The same connections, for work that stops waiting for a lost server at this signal, or at none. */
  until(signal: AbortSignal | undefined): Database {
    return Object.assign(Object.create(this) as Database, { signal });
  }

  /** One statement, tried again if the connection is lost, so it must be safe to repeat. */
  query<Row extends pg.QueryResultRow>(sql: string, values?: unknown[]): Promise<Row[]> {
    return this.retrying(async (client) => (await client.query<Row>(sql, values)).rows);
  }

  /** Runs `work` in a transaction, and again from its start if the connection is lost. */
  transaction<T>(work: (client: Client) => Promise<T>): Promise<T> {
    return this.retrying(async (client) => {
      await client.query('begin');
      const result = await work(client);
      await client.query('commit');
      return result;
    });
  }

  /** Lends a connection, without retries. After a failure it is closed, which rolls back its transaction. */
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

  close(): Promise<void> {
    return this.pool.end();
  }

  /** Lends a connection, and another for a new start if that one is lost. */
  async retrying<T>(work: (client: Client) => Promise<T>): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.withClient(work);
      } catch (error) {
        if (!isLostConnection(error)) throw explained(error);
        if (attempt === RECONNECT_DELAYS_MS.length) {
          const advice = 'Finished work is kept; run the command again once the server is back.';
          throw new ServiceError(`Lost the database connection (${messageOf(error)}). ${advice}`, {
            cause: error,
          });
        }
        await sleep(RECONNECT_DELAYS_MS[attempt], undefined, { signal: this.signal });
      }
    }
  }
}

/** The pool's own time-out would also count the wait for a busy connection. */
class TimedClient extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super({ ...config, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
    // An error can come in the packet that ends the login, before the borrower listens. Its first query then fails.
    this.on('error', () => undefined);
  }
}

export function isLostConnection(error: unknown): boolean {
  if (error instanceof BarhaulError) return false;
  return LOST_CONNECTION_CODE.test(codeOf(error) ?? '') || LOST_CONNECTION_TEXT.test(messageOf(error));
}

/** Says that Postgres is the one speaking, and keeps its SQLSTATE as the code. */
function explained(error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError)) return error;
  const remedy = error.code === '53100' ? ' Free some space on its disk, then run the command again.' : '';
  return Object.assign(new ServiceError(`The database said: ${error.message}.${remedy}`, { cause: error }), {
    code: error.code,
  });
}
