// libpq's rules for sslmode and its certificate files.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import type { ConnectionOptions, PeerCertificate, TLSSocket } from 'node:tls';
import { codeOf, messageOf, UsageError } from '../../runtime/errors.js';
import { quoted } from '../../runtime/text.js';

export interface TlsChoice {
  /** In the order to try them; false is without TLS. */
  ways: (ConnectionOptions | false)[];
  /** TLS was asked for, in a mode that lets a wrong certificate pass. */
  shouldReportDoubt: boolean;
  bindsChannel: boolean;
}

/** `no-verify` is node-postgres's: `require`, from someone who knows that nothing is checked. */
const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'];
const MODE_OF_SWITCH: Record<string, string> = {
  true: 'require',
  1: 'require',
  false: 'disable',
  0: 'disable',
};
/** Where Debian, Red Hat, SUSE, and Alpine or macOS keep the authorities that they trust. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/** Loading it slows the start of every thread, and a Unix socket has no use for it. */
const nodeTls = (): typeof import('node:tls') => process.getBuiltinModule('node:tls');

export function tlsChoice(parameters: URLSearchParams, host: string): TlsChoice {
  const setting = (name: string): string | undefined =>
    parameters.get(name) || process.env[`PG${name.toUpperCase().replace('_', '')}`] || undefined;
  const trustsSystem = setting('sslrootcert') === 'system';
  const given = parameters.get('sslmode') || modeOfOtherDrivers(parameters) || setting('sslmode');
  const mode = given ?? (trustsSystem ? 'verify-full' : 'prefer');
  if (!MODES.includes(mode))
    throw new UsageError(`The sslmode ${quoted(mode)} is not one of ${MODES.slice(0, -1).join(', ')}.`);
  if (mode === 'disable' || host.startsWith('/'))
    return { ways: [false], shouldReportDoubt: false, bindsChannel: false };
  if (trustsSystem && mode !== 'verify-full')
    throw new UsageError(
      `sslrootcert=system needs sslmode=verify-full, not ${mode}, since anyone can get a certificate from a public authority.`,
    );

  const file = (name: string, usual: string): string | undefined => readFile(name, setting(name), usual);
  const ownRoots = trustsSystem || mode === 'no-verify' ? undefined : file('sslrootcert', 'root.crt');
  const isEnforced = mode.startsWith('verify') || (mode === 'require' && !!ownRoots);
  const isAsked = !!(given ?? setting('sslrootcert') ?? setting('sslcert'));
  const shouldReportDoubt = isAsked && !mode.includes('verify');
  const options: ConnectionOptions = {
    secureContext: contextOf({
      ca: ownRoots ?? (isEnforced || shouldReportDoubt ? systemRoots() : []),
      crl: ownRoots && file('sslcrl', 'root.crl'),
      cert: file('sslcert', 'postgresql.crt'),
      key: file('sslkey', 'postgresql.key'),
      passphrase: parameters.get('sslpassword') ?? undefined,
    }),
    rejectUnauthorized: isEnforced,
    // Without authorities of the user's own, a chain proves nothing unless the name is checked too.
    checkServerIdentity: mode !== 'verify-full' && ownRoots ? () => undefined : checkName,
  };
  const ways = { allow: [false as const, options], prefer: [options, false as const] }[mode] ?? [options];
  return { ways, shouldReportDoubt, bindsChannel: setting('channel_binding') === 'require' };
}

/** Why `verify-full` would refuse the certificate of this connection, if it would. */
export function doubtAbout(stream: Duplex, host: string): string | undefined {
  const socket = stream as TLSSocket;
  if (!socket.encrypted) return undefined;
  if (!socket.authorized) return String(socket.authorizationError);
  return codeOf(checkName(host, socket.getPeerCertificate()));
}

/** `ssl=` is node-postgres's and asyncpg's, `sslaccept=` is Prisma's, and `requiressl=` is an older libpq's. */
function modeOfOtherDrivers(parameters: URLSearchParams): string | undefined {
  if (parameters.get('sslaccept') === 'strict') return 'verify-full';
  const ssl = parameters.get('ssl');
  if (ssl) return MODE_OF_SWITCH[ssl] ?? ssl;
  return parameters.get('sslnegotiation') === 'direct' || parameters.get('requiressl') === '1'
    ? 'require'
    : undefined;
}

/** Unlike Node, libpq takes an address as the common name of a certificate that lists no address. */
function checkName(host: string, certificate: PeerCertificate): Error | undefined {
  const isAddress = /^[\d.]+$|:/.test(host);
  if (isAddress && certificate.subject?.CN === host && !certificate.subjectaltname?.includes('IP Address'))
    return undefined;
  return nodeTls().checkServerIdentity(host, certificate);
}

function readFile(name: string, given: string | undefined, usual: string): string | undefined {
  const path = given ?? join(homedir(), '.postgresql', usual);
  if (!given && !existsSync(path)) return undefined;
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new UsageError(`Cannot read the ${name} file: ${messageOf(error)}. Correct it in DATABASE_URL.`);
  }
}

function systemRoots(): string[] {
  const { SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
  const bundles = [SSL_CERT_FILE || SYSTEM_BUNDLES.find(existsSync), NODE_EXTRA_CA_CERTS];
  return [
    ...nodeTls().rootCertificates,
    ...bundles.flatMap((path) => (path && existsSync(path) ? readFileSync(path, 'utf8') : [])),
  ];
}

function contextOf(files: ConnectionOptions): ConnectionOptions['secureContext'] {
  try {
    return nodeTls().createSecureContext(files);
  } catch (error) {
    throw new UsageError(
      `The certificate files for the database cannot be used (${messageOf(error)}). Check sslcert, sslkey, sslpassword and sslcrl in DATABASE_URL; the files must be PEM.`,
    );
  }
}
