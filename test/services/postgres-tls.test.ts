import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { nseBars, nseCsv, nseName } from '../support/bars.js';
import { barhaul } from '../support/cli.js';
import { newFolder } from '../support/folder.js';
import { PASSWORD, useHostedPostgres } from './support/hosted-postgres.js';

const server = useHostedPostgres();
const TLS_ONLY = `tls_only:${PASSWORD}`;
const USES_TLS = ['sql', 'select ssl from pg_stat_ssl where pid = pg_backend_pid()', '--format', 'jsonl'];
const DOUBT = /^[^\n]*does not verify[^\n]*verify-full[^\n]*\n$/;

const urlOf = (login, host, query) => `postgres://${login}@${host}:${server.port}/postgres?${query}`;
const run = (url, env, args = USES_TLS) =>
  barhaul(args, {
    db: { url },
    cwd: server.folder,
    env: { HOME: newFolder().path, SSL_CERT_FILE: '', ...env },
  });

beforeAll(async () => {
  const { commandsOn } = await import('../commands/history-support.js');
  await commandsOn({ url: urlOf('postgres', '127.0.0.1', '') })('db', 'migrate');
});

test.each([
  ['postgres', '127.0.0.1', '', true, /^$/],
  ['postgres', '127.0.0.1', 'sslmode=disable', false, /^$/],
  ['postgres', '127.0.0.1', 'sslmode=allow', false, /^$/],
  ['plain_only', '127.0.0.1', 'sslmode=prefer', false, /^$/],
  [TLS_ONLY, '127.0.0.1', '', true, /^$/],
  [TLS_ONLY, '127.0.0.1', 'sslmode=allow', true, DOUBT],
  [TLS_ONLY, 'localhost', 'sslmode=prefer', true, DOUBT],
  [TLS_ONLY, 'localhost', 'sslmode=require&channel_binding=require', true, DOUBT],
  [TLS_ONLY, 'localhost', 'ssl=true', true, DOUBT],
  [TLS_ONLY, 'localhost', 'sslmode=no-verify', true, /^$/],
  [TLS_ONLY, 'localhost', 'sslmode=require&sslrootcert=authority.crt', true, /^$/],
  [TLS_ONLY, '127.0.0.1', 'sslmode=require&sslrootcert=authority.crt', true, DOUBT],
  [TLS_ONLY, '127.0.0.1', 'sslmode=verify-ca&sslrootcert=authority.crt', true, /^$/],
  [TLS_ONLY, 'localhost', 'sslmode=verify-full&sslrootcert=authority.crt', true, /^$/],
  [
    'by_certificate',
    'localhost',
    'sslmode=verify-full&sslrootcert=authority.crt&sslcert=client.crt&sslkey=client.key',
    true,
    /^$/,
  ],
])('%s connects to %s with "%s"', async (login, host, query, ssl, log) => {
  expect(await run(urlOf(login, host, query))).toMatchObject({
    code: 0,
    stdout: `{"ssl":${ssl}}\n`,
    stderr: expect.stringMatching(log),
  });
});

test.each([
  [TLS_ONLY, 'localhost', 'sslmode=disable', 3, /sslmode/],
  ['tls_only:wrong', 'localhost', '', 3, /password authentication failed/],
  ['tls_only', 'localhost', '', 3, /asks for a password/],
  ['plain_only', 'localhost', 'sslmode=require', 3, /pg_hba/],
  [TLS_ONLY, 'localhost', 'sslmode=require&sslrootcert=stranger.crt', 3, /sslrootcert=FILE/],
  [TLS_ONLY, 'localhost', 'sslmode=verify-ca', 3, /sslrootcert=FILE/],
  [TLS_ONLY, 'localhost', 'sslrootcert=system', 3, /sslrootcert=FILE/],
  [TLS_ONLY, '127.0.0.1', 'sslmode=verify-full&sslrootcert=authority.crt', 3, /a name that/],
  [TLS_ONLY, 'localhost', 'sslmode=require&sslrootcert=system', 2, /needs sslmode=verify-full/],
  [TLS_ONLY, 'localhost', 'sslmode=require&sslrootcert=absent.crt', 2, /absent\.crt/],
  [TLS_ONLY, 'localhost', 'sslmode=required', 2, /not one of/],
])('%s is refused at %s with "%s"', async (login, host, query, code, message) => {
  const result = await run(urlOf(login, host, query));
  expect(result).toMatchObject({ code, stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toContain(PASSWORD);
});

test("the system's authorities, the variables and the files in the home folder count", async () => {
  const [home, quiet] = [newFolder(), { code: 0, stderr: '' }];
  const SSL_CERT_FILE = 'authority.crt';
  for (const query of ['sslrootcert=system', 'sslmode=require'])
    expect(await run(urlOf(TLS_ONLY, 'localhost', query), { SSL_CERT_FILE })).toMatchObject(quiet);
  expect(await run(urlOf(TLS_ONLY, 'localhost', ''), { PGSSLMODE: 'verify-full' })).toMatchObject({
    code: 3,
  });
  home.write('.postgresql/root.crt', readFileSync(join(server.folder, 'authority.crt')));
  chmodSync(home.write('.pgpass', `*:*:*:tls_only:${PASSWORD}\n`), 0o600);
  expect(await run(urlOf('tls_only', 'localhost', 'sslmode=verify-full'), { HOME: home.path })).toMatchObject(
    quiet,
  );
});

test('a load over TLS tells of the doubt once, however many threads connect', async () => {
  const file = newFolder().write(nseName('A'), nseCsv(nseBars(500)));
  const url = urlOf('postgres', '127.0.0.1', 'sslmode=require');
  const { code, stdout, stderr } = await run(url, {}, ['backfill', file, '--json', '--workers', '2']);
  expect([code, JSON.parse(stdout).rows.inserted, stderr.match(/verify-full/g)]).toEqual([
    0,
    500,
    ['verify-full'],
  ]);
});
