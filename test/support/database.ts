import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { inject, onTestFinished } from 'vitest';
import { migrate } from '../../src/db/migrate.js';

pg.types.setTypeParser(pg.types.builtins.DATE, (text) => text);
pg.types.setTypeParser(pg.types.builtins.INT8, Number);

export async function query(url, sql, values?) {
  const client = new pg.Client(url);
  client.on('error', () => undefined);
  await client.connect();
  try {
    return (await client.query(sql, values)).rows;
  } finally {
    await client.end();
  }
}

/** A blank database on the test server, dropped when the test ends. */
export async function newDatabase() {
  const serverUrl = inject('serverUrl');
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  await query(serverUrl, `create database ${name}`);
  onTestFinished(() => query(serverUrl, `drop database ${name} with (force)`));
  const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
  const rows = (sql, values?) => query(url, sql, values);
  return { url, rows, one: async (sql, values?) => Object.values((await rows(sql, values))[0])[0] };
}

export async function migratedDatabase() {
  const db = await newDatabase();
  const client = new pg.Client(db.url);
  await client.connect();
  await migrate(client).finally(() => client.end());
  return db;
}
