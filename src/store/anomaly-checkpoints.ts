import { createHash } from 'node:crypto';
import { INTRADAY_BARS, tableFor, timeColumn, timeText } from './bars/bar-tables.js';
import { type BarRange, USE_THE_KEY } from './bars/copy-bars-out.js';
import type { Database } from './postgres/connection.js';
import type { LockKey } from './postgres/session-lock.js';

/** "bhac" in ASCII. */
const CHECKPOINT_LOCKS = 0x62686163;

export function lockOfCheckpoint(name: string): LockKey {
  return [CHECKPOINT_LOCKS, createHash('sha256').update(name).digest().readInt32BE()];
}

export async function readCheckpoint(
  database: Database,
  name: string,
  signal: AbortSignal,
): Promise<string | undefined> {
  const sql = 'select state from anomaly_checkpoints where name = $1';
  return (await database.query<{ state: string }>(sql, [name], signal))[0]?.state;
}

export async function writeCheckpoint(database: Database, name: string, state: string): Promise<void> {
  await database.query(
    `insert into anomaly_checkpoints (name, state) values ($1, $2)
     on conflict (name) do update set state = excluded.state, saved_at = now()`,
    [name, state],
  );
}

/** Whether the stored bars of a range match `times` in number and in sum. It needs only the table's key. */
export function holdsOnly(database: Database, range: BarRange, times: Float64Array): Promise<boolean> {
  const { symbol, minutes, first, last } = range;
  const table = tableFor(minutes);
  const time = timeColumn(table);
  return database.transaction(async (client) => {
    await client.query(USE_THE_KEY);
    const { rows } = await client.query<{ count: number; seconds: number }>(
      `select count(*), coalesce(sum(date_part('epoch', ${time})), 0) as seconds from ${table.name}
       where symbol = $1 ${table === INTRADAY_BARS ? `and minutes = ${minutes}` : ''} and ${time} between $2 and $3`,
      [symbol, timeText(table, first), timeText(table, last)],
    );
    return (
      rows[0].count === times.length && rows[0].seconds === times.reduce((sum, ms) => sum + ms / 1000, 0)
    );
  });
}
