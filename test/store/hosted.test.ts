import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, inject, onTestFinished, test } from 'vitest';
import { packageFile } from '../../src/runtime/package-file.js';
import { commandsOn, setUp } from '../commands/history-support.js';
import { nseBars, nseCsv, nseName } from '../support/bars.js';
import { barhaulJson } from '../support/cli.js';
import { blankDatabase, newDatabase, query } from '../support/database.js';
import { newFolder } from '../support/folder.js';
import { ODD_SETTINGS, settingsOf, tour } from '../support/tour.js';

const nameOf = ({ url }) => new URL(url).pathname.slice(1);
const loginAs = ({ url }, username) => ({ url: Object.assign(new URL(url), { username }).href });
const withParameter = ({ url }, pair) => ({ url: `${url}${url.includes('?') ? '&' : '?'}${pair}` });
const unique = (prefix) => `${prefix}_${randomUUID().slice(0, 8)}`;

/** Call it before the database is made, so that the role goes after it. */
async function newRole(options = '') {
  const role = unique('role');
  await query(inject('serverUrl'), `create role ${role} login ${options}`);
  onTestFinished(async () => void (await query(inject('serverUrl'), `drop role ${role}`)));
  return role;
}

test('the documented roles get the same results, whatever the settings', { tags: 'slow' }, async () => {
  const [serverUrl, market] = [inject('serverUrl'), unique('market')];
  const manual = readFileSync(packageFile('docs/hosting.md'), 'utf8').replaceAll('market', market);
  const [creating, granting] = [...manual.matchAll(/```sql\n(.*?)```/gs)].map((block) => block[1]);
  const db = { url: Object.assign(new URL(serverUrl), { pathname: `/${market}` }).href };
  const [owner, loader, reader] = ['owner', 'loader', 'reader'].map((role) =>
    loginAs(db, `${market}_${role}`),
  );
  for (const statement of creating.trim().split('\n')) await query(serverUrl, statement);
  onTestFinished(async () => {
    await query(serverUrl, `drop database ${market} with (force)`);
    await query(serverUrl, `drop role ${market}_owner, ${market}_loader, ${market}_reader`);
  });
  await query(serverUrl, `revoke temporary on database ${market} from public`);
  await query(serverUrl, settingsOf(`database ${market}`, ODD_SETTINGS));
  await query(serverUrl, settingsOf(`role ${market}_reader`, { default_transaction_read_only: 'on' }));
  expect(await commandsOn(owner)('db', 'migrate', '--queue')).toMatchObject({ code: 0 });
  await query(owner.url, granting);

  expect(await tour({ owner, loader, reader })).toEqual(await tour({ loader: await blankDatabase() }));
  await expect(query(reader.url, 'begin read write; delete from minute_bars')).rejects.toThrow(/permission/);
});

test('every logged table can be changed under a publication', async () => {
  const db = await newDatabase();
  await commandsOn(db)('db', 'migrate', '--queue');
  await db.rows('create publication everything for all tables');
  const tables = await db.rows(
    `select format('%I.%I', schemaname, tablename) as name from pg_publication_tables`,
  );
  expect(tables.length).toBeGreaterThan(20);
  for (const { name } of tables) await db.rows(`delete from ${name} where false`);
});

test('a role from which a policy may hide rows is warned', async () => {
  const [role, db] = [await newRole(), await newDatabase()];
  await db.rows(
    `grant select on all tables in schema public to ${role}; alter table splits enable row level security`,
  );
  expect((await commandsOn(loginAs(db, role))('status')).warnings).toMatchObject([
    { message: expect.stringContaining('may hide rows of splits from') },
  ]);
  expect((await commandsOn(db)('status')).warnings).toEqual([]);
});

test('a role that cannot see the queue still gets its status', async () => {
  const [role, db] = [await newRole(), await newDatabase()];
  await commandsOn(db)('db', 'migrate', '--queue');
  await db.rows(`grant select on all tables in schema public to ${role}`);
  const status = () => commandsOn(loginAs(db, role))('status');
  expect(await status()).toMatchObject({ code: 0, text: expect.stringContaining('may not read the jobs') });
  await db.rows(
    `grant usage on schema barhaul_queue to ${role}; grant select on all tables in schema barhaul_queue to ${role}`,
  );
  expect((await status()).queue).toEqual({ workers: [], batches: [], failures: [] });
});

test("SQLAlchemy's and Prisma's URL puts everything in its schema, and its functions work from outside", async () => {
  const [db, { fileOf }] = [await blankDatabase(), await setUp()];
  const { url } = withParameter(db, 'schema=My%20Data&pgbouncer=true&connection_limit=1');
  const run = commandsOn({ url: url.replace(/^\w+/, 'postgresql+psycopg2') });
  expect(await run('backfill', fileOf('A', nseBars(5)))).toMatchObject({ code: 0, rows: { inserted: 5 } });
  expect(await run('db', 'compact')).toMatchObject({ code: 0, bars: 5 });
  expect(
    (await barhaulJson(['sql', 'select count(*) from minute_bars'], { db: { url } })).results,
  ).toMatchObject([{ rows: [[5]] }]);
  expect(await db.rows(`select from pg_class where relnamespace = 'public'::regnamespace`)).toEqual([]);
  expect(await db.rows(`select from "My Data".members_on('X.INDX')`)).toEqual([]);
  expect(
    await db.rows(`select from "My Data".minute_bars_between('A.NSE', '2017-01-01', '2018-01-01')`),
  ).toHaveLength(5);
});

test('?schema= stops where the usual tables hold data, and the remedy works', async () => {
  const { db, load } = await setUp();
  const run = commandsOn(withParameter(db, 'schema=other'));
  expect(await run('status')).toMatchObject({ code: 0 });
  await load('A', nseBars(5));
  expect(await run('status')).toMatchObject({
    code: 2,
    problems: expect.stringContaining('in public already hold data'),
  });
  expect(await commandsOn(withParameter(db, 'schema=public'))('status')).toMatchObject({ code: 0 });
  await db.rows(`alter role current_user in database ${nameOf(db)} set search_path = other`);
  expect(await run('status')).toMatchObject({ code: 0, bars: { series: [] } });
});

test("a worker does not put one schema's job into another", async () => {
  const { db, run, fileOf } = await setUp();
  await commandsOn(withParameter(db, 'schema=other'))('backfill', fileOf('A', nseBars(5)), '--queue');
  expect(await run('worker', '--exit-when-empty')).toMatchObject({
    code: 2,
    problems: expect.stringContaining('schema other'),
  });
  expect(await db.one('select state::text from barhaul_queue.job')).toBe('created');
});

test.each(['statement_timeout', 'lock_timeout'])('a %s is named, with its remedy', async (setting) => {
  const { db, load } = await setUp();
  await db.rows(settingsOf(`database ${nameOf(db)}`, { [setting]: '700ms' }));
  await db.rows('begin; lock table loaded_files');
  expect(await load('A', nseBars(5))).toMatchObject({
    code: 3,
    problems: expect.stringContaining(`set ${setting} = 0`),
  });
});

test("a limit that the server explains gets the server's remedy", async () => {
  const { db, load } = await setUp();
  await db.rows(`create function refuse() returns trigger language plpgsql as
      $$ begin raise 'too many' using errcode = '53400', hint = 'Raise some.limit.'; end $$;
    create trigger refuse before insert on loaded_files execute function refuse()`);
  expect(await load('A', nseBars(5))).toMatchObject({
    code: 3,
    problems: expect.stringContaining('too many. Raise some.limit.'),
  });
});

test('an encoding that lacks a character gets its remedy', async () => {
  const [serverUrl, name] = [inject('serverUrl'), unique('latin')];
  await query(
    serverUrl,
    `create database ${name} template template0 encoding 'LATIN1' locale 'C' locale_provider libc`,
  );
  onTestFinished(async () => void (await query(serverUrl, `drop database ${name} with (force)`)));
  const db = { url: Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href };
  const file = newFolder().write(nseName('A'), `${nseCsv(nseBars(50))}₹,1,2,3,4,5\n`);
  expect(await barhaulJson(['backfill', file], { db })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("created with encoding 'UTF8'"),
  });
});

test('a connection limit is named, and three connections are enough', async () => {
  const [role, { db, fileOf }] = [await newRole('connection limit 0'), await setUp()];
  await db.rows(
    `grant all on all tables in schema public to ${role}; grant all on all sequences in schema public to ${role}`,
  );
  const load = () =>
    barhaulJson(['backfill', fileOf('A', nseBars(5)), '--workers', '1'], { db: loginAs(db, role) });
  expect(await load()).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/connection limit.*--workers 1/),
  });
  await db.rows(`alter role ${role} connection limit 3`);
  expect(await load()).toMatchObject({ code: 0, rows: { inserted: 5 } });
});

test('PGHOST without DATABASE_URL gets a warning', { tags: 'slow' }, async () => {
  const env = { DATABASE_URL: '', PGHOST: '127.0.0.1', PGPORT: '1', BARHAUL_DATA_DIR: newFolder().path };
  expect(await barhaulJson(['status'], { env })).toMatchObject({
    code: 0,
    warnings: [{ message: expect.stringContaining('PGHOST is set') }],
  });
  expect(await barhaulJson(['status'], { env: { ...env, DATABASE_URL: 'postgres://' } })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('at 127.0.0.1:1'),
  });
});
