import { createHash } from 'node:crypto';
import type { Database } from './postgres/connection.js';
import type { LockKey } from './postgres/run-locks.js';

/** "bhac" in ASCII. */
const CHECKPOINT_LOCKS = 0x62686163;

export function lockOfCheckpoint(name: string): LockKey {
  return [CHECKPOINT_LOCKS, createHash('sha256').update(name).digest().readInt32BE()];
}

export async function readCheckpoint(database: Database, name: string): Promise<string | undefined> {
  const sql = 'select state from anomaly_checkpoints where name = $1';
  return (await database.query<{ state: string }>(sql, [name]))[0]?.state;
}

export async function writeCheckpoint(database: Database, name: string, state: string): Promise<void> {
  await database.query(
    `insert into anomaly_checkpoints (name, state) values ($1, $2)
     on conflict (name) do update set state = excluded.state, saved_at = now()`,
    [name, state],
  );
}
