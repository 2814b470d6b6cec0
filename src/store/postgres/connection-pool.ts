import pg from 'pg';
import { codeOf, messageOf } from '../../runtime/errors.js';
import type { DatabaseTarget, Server } from './database-url.js';
import { hasRole, type ServerRole } from './server-role.js';

const IDLE_TIMEOUT_MS = 10_000;
const MOST_CONNECTIONS = 4;
const CANNOT_CONNECT_NOW = '57P03';
const HAS_NO_TLS = /does not support SSL|error establishing an SSL/;

// A date must not become midnight in the host's zone; counts fit a number.
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.DATE, (text: string) => text);
types.setTypeParser(pg.types.builtins.INT8, Number);

/** Connections to the first of a URL's hosts that answers and has the wanted role. */
export class ConnectionPool {
  private readonly pools: ServerPool[];
  /** The last that worked is first. */
  private choices: { pool: ServerPool; role: ServerRole }[];
  private readonly checked = new WeakSet<pg.PoolClient>();

  constructor({ servers, role, connectTimeoutMs }: DatabaseTarget, keepIdle: boolean) {
    this.pools = servers.map((server) => new ServerPool(server, connectTimeoutMs, keepIdle));
    const roles: ServerRole[] = role === 'prefer-standby' ? [role, 'any'] : [role];
    this.choices = roles.flatMap((each) => this.pools.map((pool) => ({ pool, role: each })));
  }

  async connect(): Promise<pg.PoolClient> {
    let failure: unknown;
    for (const choice of this.choices) {
      try {
        const client = await this.withRole(await choice.pool.connect(), choice.role);
        this.choices = [choice, ...this.choices.filter((other) => other !== choice)];
        return client;
      } catch (error) {
        // As in libpq, a server that turns the login down ends the search.
        if (error instanceof pg.DatabaseError && error.code !== CANNOT_CONNECT_NOW) throw error;
        failure = error;
      }
    }
    throw failure;
  }

  async end(): Promise<void> {
    await Promise.all(this.pools.map((pool) => pool.end()));
  }

  private async withRole(client: pg.PoolClient, role: ServerRole): Promise<pg.PoolClient> {
    try {
      if (!this.checked.has(client) && !(await hasRole(client, role))) {
        // With this code it is waited for, as a failover may be under way.
        const message = `no server that answers is ${role}, as target_session_attrs asks`;
        throw Object.assign(new Error(message), { code: CANNOT_CONNECT_NOW });
      }
    } catch (error) {
      client.release(true);
      throw error;
    }
    this.checked.add(client);
    return client;
  }
}

/** Connections to one host, with or without TLS, as the URL allows and the server accepts. */
class ServerPool {
  /** One for each way to connect, the last that worked first. */
  private pools: pg.Pool[];

  constructor({ connectionString, tls }: Server, connectTimeoutMs: number, keepIdle: boolean) {
    const Client = clientClass(connectTimeoutMs);
    this.pools = tls.ways.map((ssl) =>
      new pg.Pool({
        connectionString,
        ssl,
        enableChannelBinding: tls.bindsChannel,
        application_name: 'barhaul',
        max: MOST_CONNECTIONS,
        idleTimeoutMillis: keepIdle ? 0 : IDLE_TIMEOUT_MS,
        keepAlive: true,
        keepAliveInitialDelayMillis: 10_000,
        types,
        Client,
        // The pool drops an idle connection that breaks.
      }).on('error', () => undefined),
    );
  }

  async connect(): Promise<pg.PoolClient> {
    const [first, second] = this.pools;
    try {
      return await first.connect();
    } catch (refusal) {
      if (!second || !mayBeAboutTls(refusal)) throw refusal;
      const client = await second.connect().catch((error: unknown) => {
        // A server that wants TLS says only that to a connection without it, which would hide the real cause.
        const [withTls, without] = first.options.ssl ? [refusal, error] : [error, refusal];
        throw HAS_NO_TLS.test(messageOf(withTls)) || !mayBeAboutTls(without) ? without : withTls;
      });
      this.pools = [second, first];
      return client;
    }
  }

  async end(): Promise<void> {
    await Promise.all(this.pools.map((pool) => pool.end()));
  }
}

/** 28000 is a refusal by pg_hba.conf. */
function mayBeAboutTls(error: unknown): boolean {
  return codeOf(error) === '28000' || /SSL|TLS/.test(`${codeOf(error)} ${messageOf(error)}`);
}

/** The pool's own time-out would also count the wait for a busy connection. */
function clientClass(connectionTimeoutMillis: number): typeof pg.Client {
  return class extends pg.Client {
    constructor(config?: string | pg.ClientConfig) {
      super({ ...(config as pg.ClientConfig), connectionTimeoutMillis });
      // The driver reads ~/.pgpass too, but with a warning.
      if (!this.password) Object.assign(this, { password: passwordFromFile });
      // An error can come in the packet that ends the login, before the borrower listens. Its first query then fails.
      this.on('error', () => undefined);
    }
  };
}

async function passwordFromFile(login: object): Promise<string> {
  const { default: pgpass } = await import('pgpass');
  const password = await new Promise<string | undefined>((resolve) => pgpass(login, resolve));
  if (password === undefined) throw Object.assign(new Error('it asks for a password'), { code: '28P01' });
  return password;
}
