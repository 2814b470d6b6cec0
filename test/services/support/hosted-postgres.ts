// The system's own Postgres on loopback, set up as a host would, and PgBouncer in front of it.
import { execFileSync, spawn } from 'node:child_process';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, vi } from 'vitest';
import { query } from '../../support/database.js';
import { freePorts } from './java-server.js';

export const PASSWORD = 'hosted-password';
const DEBIAN = '/usr/lib/postgresql';
const PATH = [
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN) : []).map((version) => `${DEBIAN}/${version}/bin`),
  process.env.PATH,
  '/usr/sbin',
].join(':');
const RULES = `
  hostssl all tls_only 127.0.0.1/32 scram-sha-256
  hostnossl all plain_only 127.0.0.1/32 trust
  hostssl all by_certificate 127.0.0.1/32 cert
  host all,replication postgres 127.0.0.1/32 trust
`;

/** Gives an object that has `folder`, `port` and `poolerPort` while the file's tests run. */
export function useHostedPostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'barhaul-hosted-'));
  // Neither program runs as root.
  const user = process.getuid() === 0 ? { uid: idOfNobody('-u'), gid: idOfNobody('-g') } : {};
  const options = { cwd: folder, env: { PATH }, stdio: 'ignore', ...user };
  const run = (program, args) => execFileSync(program, args.split(' '), options);
  const server = { folder };
  const children = [];

  beforeAll(async () => {
    if (user.uid) chownSync(folder, user.uid, user.gid);
    [server.port, server.poolerPort] = await freePorts(2);
    const certify = (name, subject, more = '') =>
      run(
        'openssl',
        `req -x509 -newkey rsa:2048 -nodes -subj /CN=${subject} -keyout ${name}.key -out ${name}.crt ${more}`.trim(),
      );
    const signed = '-CA authority.crt -CAkey authority.key -addext basicConstraints=CA:false';
    for (const name of ['authority', 'stranger']) certify(name, name);
    certify('server', 'localhost', `${signed} -addext subjectAltName=DNS:localhost`);
    certify('client', 'by_certificate', signed);
    run('initdb', '--no-sync -A trust -U postgres -E UTF8 --locale C data');
    writeFileSync(join(folder, 'data/pg_hba.conf'), RULES);
    const settings = {
      port: server.port,
      listen_addresses: '127.0.0.1',
      unix_socket_directories: '',
      fsync: 'off',
      ssl: 'on',
      ssl_cert_file: '../server.crt',
      ssl_key_file: '../server.key',
      ssl_ca_file: '../authority.crt',
    };
    children.push(
      spawn(
        'postgres',
        ['-D', 'data', ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`)],
        options,
      ),
    );

    writeFileSync(join(folder, 'users.txt'), '"postgres" ""\n');
    writeFileSync(
      join(folder, 'pooler.ini'),
      [
        '[databases]',
        `* = host=127.0.0.1 port=${server.port}`,
        `pool_of_one = host=127.0.0.1 port=${server.port} dbname=postgres pool_size=1`,
        '[pgbouncer]',
        'listen_addr=127.0.0.1',
        `listen_port=${server.poolerPort}`,
        'unix_socket_dir=',
        'auth_type=trust',
        'admin_users=postgres',
        'auth_file=users.txt',
        'pool_mode=transaction',
        'default_pool_size=5',
        'server_round_robin=1',
        '',
      ].join('\n'),
    );
    await ready(
      server.port,
      `create role tls_only login password '${PASSWORD}'; create role plain_only login; create role by_certificate login`,
    );
    children.push(spawn('pgbouncer', ['pooler.ini'], options));
    await ready(server.poolerPort, 'select');
  });

  /** Starts a streaming standby, and gives its port. */
  server.addStandby = async () => {
    const [port] = await freePorts(1);
    run('pg_basebackup', `-h 127.0.0.1 -p ${server.port} -U postgres -D standby -R -c fast --no-sync`);
    const settings = [`--port=${port}`, '--listen_addresses=127.0.0.1', '--unix_socket_directories='];
    children.push(spawn('postgres', ['-D', 'standby', ...settings], options));
    await ready(port, 'select');
    return port;
  };

  afterAll(async () => {
    await Promise.all(
      children.map((child) => new Promise((resolve) => child.once('exit', resolve).kill('SIGQUIT'))),
    );
    rmSync(folder, { recursive: true, force: true });
  });
  return server;
}

const ready = (port, sql) =>
  vi.waitFor(() => query(`postgres://postgres@127.0.0.1:${port}/postgres`, sql), {
    timeout: 60_000,
    interval: 100,
  });

const idOfNobody = (flag) => Number(execFileSync('id', [flag, 'nobody']));
