import type { Database } from '../postgres/connection.js';
import type { QueueName } from './hold.js';

export interface QueueWorker {
  id: string;
  host: string;
  pid: number;
  queues: QueueName[];
}

export async function announceWorker(
  database: Database,
  worker: QueueWorker,
  leaseMs: number,
): Promise<void> {
  await database.query(
    `insert into queue_workers values ($1, $2, $3, $4, now() + $5 * interval '1 ms')
     on conflict (id) do update set queues = excluded.queues, alive_until = excluded.alive_until`,
    [worker.id, worker.host, worker.pid, worker.queues, leaseMs],
  );
}

/** Forgets the dead ones too. */
export async function forgetWorker(database: Database, id: string): Promise<void> {
  await database.query('delete from queue_workers where id = $1 or alive_until < now()', [id]);
}

export function liveWorkers(database: Database): Promise<QueueWorker[]> {
  return database.query(
    'select id, host, pid, queues from queue_workers where alive_until > now() order by host, pid',
  );
}
