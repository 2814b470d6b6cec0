import { readdirSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { packageFile } from '../../src/runtime/package-file.js';
import { Database } from '../../src/store/postgres/connection.js';
import { migrate } from '../../src/store/postgres/migrate.js';
import { blankDatabase } from '../support/database.js';
import { newFolder } from '../support/folder.js';

const ALL = readdirSync(packageFile('sql'))
  .filter((file) => file.endsWith('.sql'))
  .map((file) => file.replace('.sql', ''))
  .sort();

const TUTORIAL = `
  create type tradinginstrumenttypeenum as enum ('INDEX', 'STOCK');
  create table instruments (
    symbol varchar(12) primary key, name varchar(200) not null, type tradinginstrumenttypeenum not null, isin varchar(12) not null);
  create table indexes (symbol varchar(12) primary key references instruments);
  create table indexes_components (
    index_symbol varchar(12) references indexes, component_symbol varchar(12) references instruments,
    primary key (index_symbol, component_symbol));
  insert into instruments values ('ONE.INDX', 'One', 'INDEX', ''), ('AAA.US', 'Aaa', 'STOCK', 'US0000000001');
  insert into indexes values ('ONE.INDX');
  insert into indexes_components values ('ONE.INDX', 'AAA.US');`;

const KEYLESS = `
  create table instruments (symbol varchar(12), name varchar(200), type varchar(10), isin varchar(12));
  create table indexes_components (index_symbol varchar(12), component_symbol varchar(12));
  insert into instruments values ('AAA.US', 'Aaa', 'STOCK', null), ('AAA.US', 'Aaa', 'STOCK', null);
  insert into indexes_components values ('ONE.INDX', 'AAA.US'), ('ONE.INDX', 'AAA.US'), ('ONE.INDX', 'BBB.US');`;

const CONSTRAINTS = `select conrelid::regclass::text, contype, confrelid::regclass::text from pg_constraint
  where conrelid::regclass::text in ('instruments', 'indexes', 'indexes_components') and contype in ('p', 'u', 'f')
  order by 1, 2, 3`;

function withClient(db, work) {
  const database = new Database(db.url);
  onTestFinished(() => database.close());
  return database.withClient(work);
}

const migrated = (db, options?) => withClient(db, (client) => migrate(client, options));

describe('the runner', () => {
  test('updates the tables where they are, though an empty schema comes first on the search path', async () => {
    const [db, folder] = [await blankDatabase(), newFolder()];
    folder.write('0001_first.sql', 'create table first ()');
    await migrated(db, { folder: folder.path });
    await db.rows('create schema authorization current_user');
    folder.write('0002_second.sql', 'create table second ()');
    expect(await migrated(db, { folder: folder.path })).toEqual(['0002_second']);
    expect(await migrated(db, { folder: folder.path })).toEqual([]);
    expect(await db.rows('select from pg_tables where schemaname = current_user')).toEqual([]);
  });

  test('applies each migration once when several commands start together', async () => {
    const db = await blankDatabase();
    const applied = await Promise.all([migrated(db), migrated(db), migrated(db)]);
    expect(applied.flat().sort()).toEqual(ALL);
  });

  test('needs one query and no rights when the database is up to date', async () => {
    const db = await blankDatabase();
    await migrated(db);
    await withClient(db, async (client) => {
      await client.query('set role pg_signal_backend; set default_transaction_read_only = on');
      const queries = [];
      const spy = { query: (sql) => (queries.push(sql), client.query(sql)) };
      expect(await migrate(spy)).toEqual([]);
      expect(queries).toHaveLength(1);
    });
  });

  test('fills a gap, and rolls back only the migration that fails', async () => {
    const db = await blankDatabase();
    const folder = newFolder();
    folder.write('0003_c.sql', 'create table c ()');
    await migrated(db, { folder: folder.path });
    folder.write('0002_b.sql', 'create table b ()');
    folder.write('0004_d.sql', 'create table d (); select 1 / 0');
    await expect(migrated(db, { folder: folder.path })).rejects.toThrow(/0004_d failed.*division by zero/);
    expect(await db.one('select array(select name from barhaul_migrations order by 1)')).toEqual([
      '0002_b',
      '0003_c',
    ]);
    expect(await db.one(`select to_regclass('d')`)).toBeNull();
  });

  test('refuses a database from a newer release', async () => {
    const db = await blankDatabase();
    await migrated(db);
    await db.rows(`insert into barhaul_migrations values ('9999_future')`);
    await expect(migrated(db)).rejects.toThrow(/newer release.*9999_future/);
  });

  test('refuses Postgres 13', async () => {
    const db = await blankDatabase();
    const old = (client) => ({
      query: (sql) => client.query(sql.replace('show server_version', `select '13.9' as server_version`)),
    });
    await expect(withClient(db, (client) => migrate(old(client)))).rejects.toThrow(/14 or later.*13\.9/);
  });

  test('lets a dry run fill a blank database, and alter no other', async () => {
    const [blank, tutorial] = [await blankDatabase(), await blankDatabase()];
    expect(await migrated(blank, { dryRun: true })).toEqual(ALL);
    await blank.rows('delete from barhaul_migrations where name = $1', [ALL.at(-1)]);
    await tutorial.rows(TUTORIAL);
    for (const db of [blank, tutorial]) {
      await expect(migrated(db, { dryRun: true })).rejects.toThrow('barhaul db migrate');
    }
    expect(await tutorial.one(`select to_regclass('barhaul_migrations')`)).toBeNull();
  });
});

describe('tutorial tables', () => {
  test('keep their rows, and then take long symbols, new types and missing names', async () => {
    const [db, fresh] = [await blankDatabase(), await blankDatabase()];
    await db.rows(TUTORIAL);
    await Promise.all([migrated(db), migrated(fresh)]);
    expect(await db.rows('select * from instruments order by 1')).toMatchObject([
      { symbol: 'AAA.US', name: 'Aaa', type: 'STOCK', isin: 'US0000000001', sector: null },
      { symbol: 'ONE.INDX', type: 'INDEX' },
    ]);
    await db.rows(`insert into instruments (symbol, type) values ('A-VERY-LONG-CODE.NSE', 'ETF');
      insert into indexes_components values ('ONE.INDX', 'A-VERY-LONG-CODE.NSE', 0.5)`);
    expect(await db.one('select count(*) from indexes_components')).toBe(2);
    expect(await db.rows(CONSTRAINTS)).toEqual(await fresh.rows(CONSTRAINTS));
  });

  test('get the keys and the referenced rows that they lack', async () => {
    const [db, fresh] = [await blankDatabase(), await blankDatabase()];
    await db.rows(KEYLESS);
    await Promise.all([migrated(db), migrated(fresh)]);
    expect(await db.rows('select symbol, name from instruments order by 1')).toEqual([
      { symbol: 'AAA.US', name: 'Aaa' },
      { symbol: 'BBB.US', name: null },
      { symbol: 'ONE.INDX', name: null },
    ]);
    expect(await db.one('select count(*) from indexes_components')).toBe(2);
    expect(await db.rows(CONSTRAINTS)).toEqual(await fresh.rows(CONSTRAINTS));
  });

  test('are left alone when two rows disagree about a symbol', async () => {
    const db = await blankDatabase();
    await db.rows(`${KEYLESS} insert into instruments values ('AAA.US', 'Other', 'STOCK', null)`);
    await expect(migrated(db)).rejects.toThrow(/changed nothing.*AAA\.US/);
    expect(await db.one('select count(*) from instruments')).toBe(3);
  });
});
