import { beforeAll, expect, test, vi } from 'vitest';
import { commandsOn } from '../commands/history-support.js';
import { nseBars, nseCsv, nseName } from '../support/bars.js';
import { barhaulJson } from '../support/cli.js';
import { query } from '../support/database.js';
import { newFolder } from '../support/folder.js';
import { counting, expectStoppedAt, heldExport, loadAt, wholeAt } from '../support/reading.js';
import { useHostedPostgres } from './support/hosted-postgres.js';
import { freePorts } from './support/java-server.js';

const server = useHostedPostgres();
const ports = {};

const urlOf = (names, role = 'any') =>
  `postgres://postgres@${names.split(',').map((name) => `127.0.0.1:${ports[name]}`)}/postgres?target_session_attrs=${role}`;
const run = (url, ...args) => barhaulJson(args, { db: { url } });
const load = (url, symbol) => run(url, 'backfill', newFolder().write(nseName(symbol), nseCsv(nseBars(50))));

beforeAll(async () => {
  ports.primary = server.port;
  [ports.dead] = await freePorts(1);
  await commandsOn({ url: urlOf('primary') })('db', 'migrate');
  ports.standby = await server.addStandby();
});

test.each([
  ['dead,primary,standby', 'any', 'primary'],
  ['standby,primary', 'any', 'standby'],
  ['dead,standby,primary', 'read-write', 'primary'],
  ['standby,primary', 'primary', 'primary'],
  ['primary,standby', 'read-only', 'standby'],
  ['primary,standby', 'prefer-standby', 'standby'],
  ['primary,dead', 'prefer-standby', 'primary'],
])('%s with %s reaches the %s', async (hosts, role, reached) => {
  expect(await run(urlOf(hosts, role), 'sql', 'select inet_server_port()')).toMatchObject({
    code: 0,
    results: [{ rows: [[ports[reached]]] }],
  });
});

/** A database with bars at 100, on both servers. */
async function replicated(name) {
  await query(urlOf('primary'), `create database ${name}`);
  const on = (hosts) => ({ url: urlOf(hosts).replace('/postgres?', `/${name}?`) });
  const replayed = async () => {
    const [{ lsn }] = await query(urlOf('primary'), 'select pg_current_wal_lsn() as lsn');
    const sql = `select where pg_last_wal_replay_lsn() >= '${lsn}'`;
    await vi.waitFor(async () => expect(await query(urlOf('standby'), sql)).toHaveLength(1), 60_000);
  };
  await loadAt(on('primary'), 100);
  await replayed();
  return { on, primary: on('primary'), standby: on('standby'), replayed };
}

async function setOnStandby(setting, value) {
  await query(urlOf('standby'), `alter system set ${setting} = '${value}'`);
  await query(urlOf('standby'), 'select pg_reload_conf()');
}

test('a reader on a standby keeps its state beside a load, and holds up no conversion', async () => {
  await setOnStandby('hot_standby_feedback', 'on');
  const { primary, standby, replayed } = await replicated('kept');
  const load = async () => {
    const held = 'select from pg_stat_replication where backend_xmin is not null';
    await vi.waitFor(async () => expect(await query(primary.url, held)).toHaveLength(1), 30_000);
    await loadAt(primary, 200);
    await replayed();
  };
  expect(await heldExport(standby, load)).toEqual(wholeAt(100));
  const convert = () => commandsOn(primary)('db', 'compact').then(replayed);
  expect(await heldExport(standby, convert)).toEqual(wholeAt(200));
});

test('a reader whose state recovery removes fails', async () => {
  await setOnStandby('hot_standby_feedback', 'off');
  await setOnStandby('max_standby_streaming_delay', '1s');
  const { primary, standby, replayed } = await replicated('removed');
  const vacuum = async () => {
    await loadAt(primary, 200);
    await query(primary.url, 'vacuum');
    await replayed();
  };
  expectStoppedAt(await heldExport(standby, vacuum), 100);
});

test('a reader that is moved to another of its hosts carries on there', async () => {
  const { on } = await replicated('moved');
  const proxy = await counting(on('primary'));
  const hosts = `${new URL(proxy.url).host},127.0.0.1:${ports.standby}`;
  expect(await heldExport({ url: `postgres://postgres@${hosts}/moved` }, proxy.cut)).toEqual(wholeAt(100));
});

test('a standby serves the commands that read, and a load follows its promotion', async () => {
  expect(await load(urlOf('standby,primary', 'read-write'), 'A')).toMatchObject({ rows: { inserted: 50 } });
  const stored = () => query(urlOf('standby'), 'select distinct symbol from minute_bars order by 1');
  await vi.waitFor(async () => expect(await stored()).toHaveLength(1), 10_000);
  for (const args of [
    ['status'],
    ['history'],
    ['validate'],
    ['export', '--out', `${newFolder().path}/a.csv`],
  ])
    expect(await run(urlOf('standby'), ...args)).toMatchObject({ code: 0 });

  const url = urlOf('dead,standby', 'read-write');
  expect(await load(url, 'B')).toMatchObject({ code: 3, stderr: expect.stringContaining('is read-write') });
  await query(urlOf('standby'), 'select pg_promote()');
  expect(await load(url, 'B')).toMatchObject({ code: 0, rows: { inserted: 50 } });
  expect(await stored()).toEqual([{ symbol: 'A.NSE' }, { symbol: 'B.NSE' }]);
});
