import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import {
  isServerUp,
  startThrowawayServer,
  tellKeeper,
  useServer,
} from '../../src/store/embedded/embedded-server.js';
import { socketPath } from '../../src/store/embedded/folders.js';
import { readPidFile } from '../../src/store/embedded/pid-file.js';
import { barhaul, barhaulJson, BIN, environment } from '../support/cli.js';
import { query } from '../support/database.js';
import { newFolder } from '../support/folder.js';

// The tests share one cluster, as making one is slow. Its path is closed to others and too long for a socket.
const parent = mkdtempSync(join(tmpdir(), 'barhaul-test-'));
const data = join(parent, `it's a folder, é & ${'long '.repeat(15)}name`);
const folder = join(data, 'postgres');
const env = {
  DATABASE_URL: '',
  BARHAUL_DATA_DIR: data,
  LANG: 'xx_YY.UTF-8',
  PGPORT: '1',
  PGSSLMODE: 'require',
};
const PATIENTLY = { timeout: 60_000 };

afterAll(async () => {
  await tellKeeper(data, 'release');
  for (const path of [socketPath(folder), parent]) rmSync(path, { recursive: true, force: true });
});

async function use(where = data) {
  const server = await useServer(where);
  onTestFinished(server.close);
  const one = async (sql) => Object.values((await query(server.url, sql))[0])[0];
  return { ...server, one };
}

/** A command in a process group of its own, as in a terminal, that is in the middle of a query. */
async function busyCommand() {
  const args = [BIN, 'sql', 'select pg_sleep(600)'];
  const child = spawn(process.execPath, args, { env: environment({ env }), detached: true, stdio: 'ignore' });
  onTestFinished(() => void child.kill('SIGKILL'));
  await expect.poll(() => readPidFile(folder)?.ready, PATIENTLY).toBe(true);
  const holder = await use();
  const sleepers = `select count(*) from pg_stat_activity where wait_event = 'PgSleep'`;
  await expect.poll(() => holder.one(sleepers), PATIENTLY).toBe(1);
  return { child, holder };
}

test(
  'commands that start together share one new server, which stops after the last',
  { tags: 'slow' },
  async () => {
    const runs = await Promise.all(
      [1, 2, 3].map((n) => barhaul(['sql', `insert into instruments (symbol) values ('S${n}')`], { env })),
    );
    expect(runs).toMatchObject([{ code: 0 }, { code: 0 }, { code: 0 }]);
    expect(readPidFile(folder)).toBeUndefined();
    expect(await (await use()).one('select count(*) from instruments')).toBe(3);
  },
);

test('the server is durable and private', async () => {
  const server = await use();
  expect([await server.one('show fsync'), await server.one('show listen_addresses')]).toEqual(['on', '']);
  for (const path of [parent, folder]) expect(statSync(path).mode & 0o777).toBe(0o700);
});

test(
  'db start keeps it up at db url; db stop waits for a command that is using it',
  { tags: 'slow' },
  async () => {
    expect(await barhaulJson(['db', 'start'], { env })).toMatchObject({ code: 0, running: true });
    const { stdout } = await barhaul(['db', 'url'], { env });
    expect(await query(stdout.trim(), 'select 1 as one')).toEqual([{ one: 1 }]);
    const server = await use();
    expect(await barhaulJson(['db', 'stop'], { env })).toMatchObject({ code: 0, running: true });
    expect(await server.one('select 1')).toBe(1);
    await server.close();
    expect(await barhaulJson(['db', 'status'], { env })).toMatchObject({ code: 0, running: false });
  },
);

test('Ctrl-C in the terminal that started the server leaves it to the other command', async () => {
  const { child, holder } = await busyCommand();
  const { pid } = readPidFile(folder);
  process.kill(-child.pid, 'SIGINT');
  expect((await once(child, 'exit'))[0]).toBe(130);
  expect(await holder.one('select 1')).toBe(1);
  expect(readPidFile(folder).pid).toBe(pid);
});

test('a killed command leaves no server behind', async () => {
  const { child, holder } = await busyCommand();
  await holder.close();
  child.kill('SIGKILL');
  await expect.poll(() => isServerUp(data), PATIENTLY).toBe(false);
});

test('a killed server comes back under a command, with what was committed', async () => {
  const server = await use();
  await query(server.url, 'create table kept as select 42 as answer');
  const { pid } = readPidFile(folder);
  process.kill(pid, 'SIGKILL');
  await expect.poll(() => server.one('table kept'), PATIENTLY).toBe(42);
  expect(readPidFile(folder).pid).not.toBe(pid);
});

test.runIf(process.platform === 'linux')('a new keeper takes over from a killed one', async () => {
  const first = await use();
  const { pid } = readPidFile(folder);
  process.kill(Number(/PPid:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]), 'SIGKILL');
  // Each starts a keeper, and no outcome of their election may stop the server.
  const others = await Promise.all([use(), use(), use()]);
  expect(readPidFile(folder).pid).toBe(pid);
  await Promise.all([first, ...others].map((server) => server.close()));
  await expect.poll(() => isServerUp(data), PATIENTLY).toBe(false);
});

test('lock files that name a live stranger do not block a start or harm the stranger', async () => {
  const { uid, gid } = statSync(join(folder, 'cluster'));
  const stranger = spawn('sleep', ['600'], { cwd: '/', ...(process.getuid() === 0 && { uid, gid }) });
  onTestFinished(() => void stranger.kill());
  for (const name of ['postmaster.pid', '.s.PGSQL.5432.lock']) {
    writeFileSync(join(folder, 'cluster', name), `${stranger.pid}\n\n\n\n\n\n\nready\n`);
  }
  const server = await use();
  expect(await server.one('select 1')).toBe(1);
  await server.close();
  expect([stranger.exitCode, stranger.signalCode]).toEqual([null, null]);
});

test('a half-made folder is completed, and no stray file is lost', { tags: 'slow' }, async () => {
  const { path, write } = newFolder();
  const notes = write('notes.txt', 'mine');
  write('postgres/barhaul-initdb-abc123/PG_VERSION', '18\n');
  write('postgres/cluster/PG_VERSION', '18\n');
  const server = await use(path);
  expect(await server.one('select 1')).toBe(1);
  await server.close();
  expect(readFileSync(notes, 'utf8')).toBe('mine');
  expect(readdirSync(join(path, 'postgres')).sort().join()).toMatch(
    /^cluster,cluster-unfinished-\d+,server.log$/,
  );
});

test('a damaged cluster is reported, not replaced', async () => {
  const { path, write } = newFolder();
  const table = write('postgres/cluster/base/5/16384', 'rows');
  await expect(useServer(path)).rejects.toThrow(/damaged/);
  expect(existsSync(table)).toBe(true);
});

test('a throwaway server takes its files with it', async () => {
  const server = await startThrowawayServer();
  const cluster = new URL(server.url).searchParams.get('host');
  expect(await query(server.url, 'show fsync')).toEqual([{ fsync: 'off' }]);
  await server.close();
  expect(existsSync(join(cluster, '../..'))).toBe(false);
});
