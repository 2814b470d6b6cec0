import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { inject, onTestFinished } from 'vitest';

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

/** A database with barhaul's empty tables, dropped when the test ends. */
export const newDatabase = () => copyOf(inject('migratedTemplate'));

/** The same without the tables, for a test of how they are made. */
export const blankDatabase = () => copyOf('template1');

async function copyOf(template) {
  const serverUrl = inject('serverUrl');
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  await query(serverUrl, `create database ${name} template ${template}`);
  const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
  // A connection costs more than most of the queries.
  const pool = new pg.Pool({ connectionString: url, max: 1 }).on('error', () => undefined);
  onTestFinished(async () => {
    await query(serverUrl, `drop database ${name} with (force)`);
    await pool.end();
  });
  const rows = async (sql, values?) => (await pool.query(sql, values)).rows;
  return { url, rows, one: async (sql, values?) => Object.values((await rows(sql, values))[0])[0] };
}

/** The table that holds the minute bars of a `newDatabase`. */
export const MINUTE_TABLE = process.env.TEST_LAYOUT === 'compact' ? 'minute_days' : 'minute_bars';
