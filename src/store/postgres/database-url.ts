import pg from 'pg';
import { UsageError } from '../../runtime/errors.js';
import { entryOf } from '../../runtime/lists.js';
import { type TlsChoice, tlsChoice } from './tls.js';

/** What a database URL says. */
export interface DatabaseTarget {
  /** For the driver, without what the other fields hold. */
  connectionString: string;
  /** Where it leads, in words that hold no password. Stream checkpoints depend on this wording. */
  address: string;
  tls: TlsChoice;
  /** Prisma's `?schema=`. */
  schema?: string;
  connectTimeoutMs: number;
}

/** SQLAlchemy names its driver in the scheme. */
const SCHEME = /^postgres(ql)?(\+\w+)?:\/\//i;
/** An @ beyond the host means that a password's / ? or # has cut the URL in the wrong place. */
const MISPLACED_AT = /^[^/]*\/\/[^/?#]*[/?#][^=]*@/;
/** The driver would ignore these, or give them another meaning than libpq does. */
const READ_HERE = /^(ssl(?!negotiation)\w*|uselibpqcompat|channel_binding|schema|dbname|connect_timeout)=/;
const DEFAULT_CONNECT_TIMEOUT_S = 10;

const targets = new Map<string, DatabaseTarget>();

export function targetOf(url: string): DatabaseTarget {
  return entryOf(targets, url, () => parse(url));
}

function parse(url: string): DatabaseTarget {
  if (!SCHEME.test(url) || MISPLACED_AT.test(url)) throw malformed();
  const [, server, path = '', query = ''] = /^([^/?#]*)(\/[^?#]*)?(?:\?([^#]*))?/s.exec(
    url.replace(SCHEME, ''),
  )!;
  const parameters = new URLSearchParams(query);
  const name = parameters.get('dbname');
  const others = query.split('&').filter((pair) => !READ_HERE.test(pair));
  const connectionString = `postgres://${server}${name ? `/${encodeURI(name)}` : path || '/'}?${others.join('&')}`;
  let client: pg.Client;
  try {
    client = new pg.Client({ connectionString, ssl: true });
  } catch {
    throw malformed();
  }
  const timeout = Number(parameters.get('connect_timeout') ?? process.env.PGCONNECT_TIMEOUT);
  return {
    connectionString,
    address: `the database "${client.database}" at ${client.host}:${client.port}`,
    tls: tlsChoice(parameters, client.host),
    schema: parameters.get('schema') || undefined,
    connectTimeoutMs: (timeout > 0 ? timeout : DEFAULT_CONNECT_TIMEOUT_S) * 1000,
  };
}

function malformed(): UsageError {
  return new UsageError(
    'DATABASE_URL cannot be used. Write it as postgres://USER:PASSWORD@HOST:5432/DATABASE, with one host, and with any / ? # or % in the password percent-encoded.',
  );
}
