import { codeOf, ServiceError } from '../../runtime/errors.js';
import type { Client, Database } from '../postgres/connection.js';

/** Not pg-boss's default, which another program in the same database may use with another version. */
export const QUEUE_SCHEMA = 'barhaul_queue';
export const JOBS = `${QUEUE_SCHEMA}.job`;

/** Each vendor has a queue under its id, and files have this one. */
export const FILES_QUEUE = 'files';
export type QueueName = string;

/** One worker's claim on one job. */
export interface Hold {
  queue: QueueName;
  id: string;
  /** Unique, and higher for a job that was queued earlier. */
  priority: number;
  /** Tells this attempt from any later one. */
  startedOn: string;
}

export const STARTED_ON = 'extract(epoch from started_on)::text';
/** Takes `holdValues` as its first three parameters. */
export const IS_HELD = `name = $1 and id = $2 and state = 'active' and ${STARTED_ON} = $3`;

const WRITER_LOCKS = 0x62687177;
const NOT_ALLOWED = '42501';

export function holdValues({ queue, id, startedOn }: Hold): string[] {
  return [queue, id, startedOn];
}

/** Starts a job's transaction. A worker that was given up for dead must not write after those that followed it. */
export async function confirmHold(client: Client, hold: Hold): Promise<void> {
  await client.query('select pg_advisory_xact_lock_shared($1, $2)', [WRITER_LOCKS, -hold.priority]);
  const { rowCount } = await client.query(`select from ${JOBS} where ${IS_HELD}`, holdValues(hold));
  if (rowCount === 0) throw new ServiceError('The job has gone back to the queue.');
}

/** Ends the transactions of a job's earlier holders. That of a host that vanished would keep its locks for hours. */
export async function endEarlierWriters(database: Database, hold: Hold): Promise<void> {
  try {
    await database.query(
      `select pg_terminate_backend(pid) from pg_locks
       where locktype = 'advisory' and (classid, objid, objsubid) = ($1, $2, 2)
         and database = (select oid from pg_database where datname = current_database())`,
      [WRITER_LOCKS, -hold.priority],
    );
  } catch (error) {
    if (codeOf(error) !== NOT_ALLOWED) throw error;
  }
}
