import pg from 'pg';
import { migrate } from '../../src/db/migrate.js';
import { newDatabase } from '../support/database.js';

export async function migratedDatabase() {
  const db = await newDatabase();
  const client = new pg.Client(db.url);
  await client.connect();
  await migrate(client).finally(() => client.end());
  return db;
}
