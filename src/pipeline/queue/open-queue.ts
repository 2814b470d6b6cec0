import { VENDORS } from '../../sources/vendors/vendors.js';
import type { Database } from '../../store/postgres/connection.js';
import { FILES_QUEUE } from '../../store/queue/hold.js';
import { JobQueue } from '../../store/queue/job-queue.js';

/** Makes every queue at once, since a worker's role may not be allowed to add one. */
export function openQueue(database: Database): Promise<JobQueue> {
  return JobQueue.open(database, [FILES_QUEUE, ...VENDORS.map(({ id }) => id)]);
}
