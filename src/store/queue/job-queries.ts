import type { Database } from '../postgres/connection.js';
import { type Hold, holdValues, IS_HELD, JOBS, QUEUE_SCHEMA, type QueueName } from './hold.js';
import type { JobData, JobEnd } from './job-queue.js';

export interface EarlierJob extends Pick<JobData, 'source' | 'spans'> {
  /** Set if it only lacks a worker: the time from which one may take it. */
  freeFrom: Date | null;
}

export type JobCounts = Record<'waiting' | 'deferred' | 'active' | 'done' | 'failed', number>;

export interface Batch extends JobCounts {
  id: string;
  queue: QueueName;
  queuedAt: Date;
  deferredUntil: Date | null;
  /** Stored by the jobs that have ended. */
  rows: number;
}

export interface JobReport extends Pick<JobData, 'source' | 'count'> {
  state: 'done' | 'failed' | 'unfinished';
  output: JobEnd | null;
}

/** Put off on purpose, as for a spent quota. A job that waits for its retry has another state. */
const IS_DEFERRED = `state = 'created' and start_after > clock_timestamp()`;

/** Several workers may meet the same refusal at once, and must not deadlock over these rows. $1 is the queue. */
function waitingJobs(condition: string): string {
  return `name = $1 and id in (
    select id from ${JOBS} where name = $1 and state < 'active' and ${condition} for update skip locked)`;
}

/** A grant on the tables of one schema does not reach the queue, which has another. */
export async function queueAccess(database: Database): Promise<'no queue' | 'readable' | 'hidden'> {
  const [queue] = await database.query<{ isReadable: boolean }>(
    `select has_schema_privilege(relnamespace, 'usage') and has_table_privilege(oid, 'select') as "isReadable"
     from pg_class where relnamespace = to_regnamespace($1) and relname = 'job'`,
    [QUEUE_SCHEMA],
  );
  if (!queue) return 'no queue';
  return queue.isReadable ? 'readable' : 'hidden';
}

export async function publishSpans(database: Database, hold: Hold, spans: JobData['spans']): Promise<void> {
  await database.query(`update ${JOBS} set data = jsonb_set(data, '{spans}', $4) where ${IS_HELD}`, [
    ...holdValues(hold),
    JSON.stringify(spans),
  ]);
}

/** The unfinished jobs before this one that have one of these series, or may have. Earliest first. */
export function earlierJobs(
  database: Database,
  { queue, priority }: Hold,
  series: string[],
): Promise<EarlierJob[]> {
  return database.query<EarlierJob>(
    `select data->>'source' as source, data->'spans' as spans,
       case when state = 'created' or (state = 'retry' and start_after < now()) then start_after end as "freeFrom"
     from ${JOBS} where name = $1 and state < 'completed' and priority > $2 and coalesce(data->'spans' ?| $3, true)
     order by priority desc`,
    [queue, priority, series],
  );
}

/** Sets when a queue's waiting jobs may start; by default, now. */
export async function deferJobs(database: Database, queue: QueueName, until?: Date): Promise<void> {
  await database.query(
    `update ${JOBS} set state = 'created', start_after = coalesce($2, now())
     where ${waitingJobs('start_after is distinct from $2 and ($2 is not null or start_after > now())')}`,
    [queue, until],
  );
}

export async function failWaitingJobs(
  database: Database,
  queue: QueueName,
  batch: string,
  output: JobEnd,
): Promise<void> {
  await database.query(
    `update ${JOBS} set state = 'failed', completed_on = now(), output = coalesce(output, '{}') || $3
     where ${waitingJobs('singleton_key = $2')}`,
    [queue, batch, output],
  );
}

/** Newest first; with `id`, only that one. */
export function readBatches(database: Database, id?: string): Promise<Batch[]> {
  return database.query<Batch>(
    `select singleton_key as id, name as queue, min(created_on) as "queuedAt",
       count(*) filter (where state < 'active' and not (${IS_DEFERRED})) as waiting,
       count(*) filter (where ${IS_DEFERRED}) as deferred,
       count(*) filter (where state = 'active') as active,
       count(*) filter (where state = 'completed') as done,
       count(*) filter (where state > 'completed') as failed,
       min(start_after) filter (where ${IS_DEFERRED}) as "deferredUntil",
       coalesce(sum((output #> '{summary,rows,read}')::bigint) filter (where state >= 'completed'), 0)::bigint as rows
     from ${JOBS} where $1::text is null or singleton_key = $1 group by 1, 2 order by min(priority)`,
    [id],
  );
}

/** Whether any job is under way or soon will be. */
export async function hasWork(database: Database, queues: QueueName[]): Promise<boolean> {
  const sql = `select from ${JOBS} where name = any($1) and state < 'completed' and not (${IS_DEFERRED}) limit 1`;
  return (await database.query(sql, [queues])).length > 0;
}

const REPORTS = `select data->>'source' as source, data->'count' as count, output,
  case when state < 'completed' then 'unfinished' when state = 'completed' then 'done' else 'failed' end as state
  from ${JOBS}`;

export function reportsOfBatch(database: Database, batch: string): Promise<JobReport[]> {
  return database.query(`${REPORTS} where singleton_key = $1 order by priority desc`, [batch]);
}

export function lastFailedJobs(database: Database, most: number): Promise<JobReport[]> {
  return database.query(`${REPORTS} where state > 'completed' order by completed_on desc limit $1`, [most]);
}
