import { unescape as percentDecoded } from 'node:querystring';
import pg from 'pg';
import { UsageError } from '../../runtime/errors.js';
import { entryOf } from '../../runtime/lists.js';
import { roleOf, type ServerRole } from './server-role.js';
import { type TlsChoice, tlsChoice } from './tls.js';

/** One of the hosts that a URL lists. */
export interface Server {
  /** For the driver, without the parameters that are read here. */
  connectionString: string;
  tls: TlsChoice;
}

/** What a database URL says. */
export interface DatabaseTarget {
  /** In the order to try them. */
  servers: Server[];
  /** libpq's `target_session_attrs`. */
  role: ServerRole;
  /** Where it leads, in words that hold no password. Stream checkpoints depend on this wording. */
  address: string;
  /** Prisma's `?schema=`. */
  schema?: string;
  connectTimeoutMs: number;
}

/** SQLAlchemy names its driver in the scheme. */
const SCHEME = /^postgres(ql)?(\+\w+)?:\/\//i;
/** An @ beyond the host means that a password's / ? or # has cut the URL in the wrong place. */
const MISPLACED_AT = /^[^/]*\/\/[^/?#]*(\/[^?]*|[/?#][^=]*)@/;
/** The driver would ignore these, or give them another meaning than libpq does. */
const READ_HERE =
  /^(ssl(?!negotiation)\w*|uselibpqcompat|channel_binding|schema|dbname|connect_timeout|host|port)$/;
const DEFAULT_CONNECT_TIMEOUT_S = 10;

const targets = new Map<string, DatabaseTarget>();

export function targetOf(url: string): DatabaseTarget {
  return entryOf(targets, url, () => parse(url));
}

function parse(url: string): DatabaseTarget {
  if (!SCHEME.test(url) || MISPLACED_AT.test(url)) throw malformed();
  const [, server, path = '', query = ''] = /^([^/?#]*)(\/[^?#]*)?(?:\?([^#]*))?/s.exec(
    // At the sight of a space, the driver would encode the whole URL a second time.
    url.replace(SCHEME, '').replaceAll(' ', '%20'),
  )!;
  const parameters = parametersOf(query);
  const name = parameters.get('dbname') || percentDecoded(path.slice(1));
  const others = new URLSearchParams([...parameters].filter(([key]) => !READ_HERE.test(key)));
  // The driver leaves the likes of %2B in a name as they are.
  const place = `/${encodeURI(name).replace(/[?#]/g, encodeURIComponent)}?${others}`;
  const login = server.slice(0, server.lastIndexOf('@') + 1);
  const servers = hostsOf(server.slice(login.length), parameters).map(({ authority, overrides }) => {
    const connectionString = `postgres://${login}${authority}${place}&${overrides}`;
    try {
      return { connectionString, client: new pg.Client({ connectionString, ssl: true }) };
    } catch {
      throw malformed();
    }
  });
  const timeout = Number(parameters.get('connect_timeout') ?? process.env.PGCONNECT_TIMEOUT);
  return {
    servers: servers.map(({ connectionString, client }) => ({
      connectionString,
      tls: tlsChoice(parameters, client.host),
    })),
    role: roleOf(parameters.get('target_session_attrs') || process.env.PGTARGETSESSIONATTRS || 'any'),
    address: `the database "${servers[0].client.database}" at ${servers.map(({ client }) => `${client.host}:${client.port}`).join(', ')}`,
    schema: parameters.get('schema') || undefined,
    connectTimeoutMs: (timeout > 0 ? timeout : DEFAULT_CONNECT_TIMEOUT_S) * 1000,
  };
}

/** As in libpq, a plus is no space and the last of two values holds. Other drivers write a plus in `options`, and repeat `host`. */
function parametersOf(query: string): URLSearchParams {
  const pairs = query.split('&').map((pair) => (/^options=/.test(pair) ? pair : pair.replaceAll('+', '%2B')));
  const parameters = new URLSearchParams();
  for (const [key, value] of new URLSearchParams(pairs.join('&')))
    parameters[key === 'host' ? 'append' : 'set'](key, value);
  return parameters;
}

/** Hosts are listed with commas, before the path or in parameters that override it. */
function hostsOf(
  listed: string,
  parameters: URLSearchParams,
): { authority: string; overrides: URLSearchParams }[] {
  const { PGHOST, PGHOSTADDR, PGPORT, PGSERVICE } = process.env;
  const given = parameters.getAll('host').join(',');
  if (!listed && !given && (parameters.get('service') || (PGSERVICE && !PGHOST)))
    throw new UsageError(
      'barhaul does not read pg_service.conf. Give DATABASE_URL the host and the database.',
    );
  const named = given || (listed ? '' : parameters.get('hostaddr') || PGHOST || PGHOSTADDR) || '';
  // A comma may be part of a socket's folder, as in the embedded server's.
  const hosts = named.split(named.startsWith('/') ? /,(?=\/)/ : ',');
  const ports = (parameters.get('port') || (listed ? '' : PGPORT) || '').split(',');
  const authorities = listed.split(',');
  const count = hosts[0] ? hosts.length : authorities.length;
  if (![1, count].includes(ports.length) || ![1, count].includes(authorities.length)) throw malformed();
  return Array.from({ length: count }, (_, index) => {
    // SQLAlchemy writes host=NAME:PORT.
    const [, host, port = ports[index] ?? ports[0]] = /^([^:/]+):(\d+)$/.exec(hosts[index]) ?? [
      '',
      hosts[index],
    ];
    return {
      authority: authorities[index] ?? authorities[0],
      overrides: new URLSearchParams({ ...(host && { host }), ...(port && { port }) }),
    };
  });
}

function malformed(): UsageError {
  return new UsageError(
    'DATABASE_URL cannot be used. Write it as postgres://USER:PASSWORD@HOST:5432/DATABASE, with any / ? # or % in the password percent-encoded.',
  );
}
