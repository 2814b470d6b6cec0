import { beforeAll, expect, test, vi } from 'vitest';
import { commandsOn } from '../commands/history-support.js';
import { nseBars, nseCsv, nseName } from '../support/bars.js';
import { barhaulJson } from '../support/cli.js';
import { query } from '../support/database.js';
import { newFolder } from '../support/folder.js';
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
