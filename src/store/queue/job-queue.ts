import { randomUUID } from 'node:crypto';
import PgBoss from 'pg-boss';
import type { Span } from '../../market/spans.js';
import { DAY_MS, SECOND_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import type { LoadCounts } from '../../runtime/summaries.js';
import type { Client, Database, Queryable } from '../postgres/connection.js';
import type { RunEnd } from '../runs/runs.js';
import { type Hold, holdValues, IS_HELD, JOBS, QUEUE_SCHEMA, type QueueName, STARTED_ON } from './hold.js';

/** What every job's data has. It is a stored format: workers of a later release must read it. */
export interface JobData {
  /** The first file, or the symbol. */
  source: string;
  /** How many files it counts as. */
  count: number;
  /** By series, the times that it may write. Missing until they are known. */
  spans?: Record<string, Span>;
  /** The run that queued it, under which its bars are recorded. */
  run?: number;
  /** The schema of the tables that it is for. */
  schema?: string;
}

export interface TakenJob<Data extends JobData = JobData> {
  hold: Hold;
  /** The id that the jobs of one command share. */
  batch: string;
  data: Data;
  /** What the attempt before this one reported. */
  earlier?: JobEnd;
}

/** What an attempt reported. It has none of these keys if its worker died. */
export type JobEnd = Partial<Omit<RunEnd, 'summary'> & { summary: LoadCounts }>;

/** `return` costs no retry. */
export type Verdict = 'done' | 'failed' | 'retry' | 'return';

/** The waits add up to between 2 and 4 minutes. */
const RETRIES = { retryLimit: 7, retryDelay: 1, retryBackoff: true };
/** pg-boss would drop a job that has waited two weeks, and hide a finished one after 12 hours. */
const KEEPING = { retentionDays: 3650, archiveCompletedAfterSeconds: (7 * DAY_MS) / SECOND_MS };
const ONE_AT_A_TIME = `select pg_advisory_xact_lock(${0x62687171}, 0)`;

/**
 * pg-boss hands out, retries, expires and archives the jobs. Version 10 cannot prolong a job, take one back free of
 * charge or tell who holds it, so those few steps are statements on its table.
 */
export class JobQueue {
  private readonly boss: PgBoss;

  private constructor(
    private readonly database: Database,
    private readonly schema: string,
  ) {
    const options = { schema: QUEUE_SCHEMA, supervise: false, schedule: false, ...KEEPING };
    this.boss = new PgBoss({ ...on(database.singly), ...options });
  }

  /** Makes pg-boss's schema and these queues if they are not there, and clears out old jobs. */
  static async open(database: Database, names: QueueName[]): Promise<JobQueue> {
    const [{ schema }] = await database.query<{ schema: string }>(
      "select relnamespace::regnamespace::text as schema from pg_class where oid = 'runs'::regclass",
    );
    const queue = new JobQueue(database, schema);
    const { boss } = queue;
    await database.transaction(async (client) => {
      // Two processes that create the same queue at once can deadlock.
      await client.query(ONE_AT_A_TIME);
      await boss.start();
      for (const name of names) await boss.createQueue(name, { name, ...RETRIES });
    });
    await boss.archive();
    // Its types call this method purge.
    await (boss as unknown as { drop(): Promise<void> }).drop();
    return queue;
  }

  /** Puts all the jobs or none behind those already queued, and gives their batch. */
  add(name: QueueName, jobs: JobData[]): Promise<string> {
    return this.transaction(async (client) => {
      await client.query(ONE_AT_A_TIME);
      const { rows } = await client.query<{ last: number }>(
        `select coalesce(min(priority), 0) as last from ${JOBS}`,
      );
      const batch = randomUUID();
      await this.boss.insert(
        jobs.map((data, index) => ({
          name,
          data: { ...data, schema: this.schema },
          singletonKey: batch,
          priority: rows[0].last - index - 1,
        })),
        on(client),
      );
      return batch;
    });
  }

  /** The earliest job that is due, held for `leaseMs` unless renewed. */
  take(queue: QueueName, leaseMs: number): Promise<TakenJob | undefined> {
    return this.transaction(async (client) => {
      const [job] = await this.boss.fetch<JobData>(queue, { includeMetadata: true, ...on(client) });
      // fetch hides errors, and this statement shows one that has spoilt the transaction.
      const { rows } = await client.query<{ startedOn: string }>(
        `update ${JOBS} set expire_in = $3 * interval '1 ms' where name = $1 and id = $2
         returning ${STARTED_ON} as "startedOn"`,
        [queue, job?.id, leaseMs],
      );
      if (!job) return undefined;
      if ((job.data.schema ?? this.schema) !== this.schema)
        throw new UsageError(
          `The queue has jobs for the tables in the schema ${job.data.schema}, and DATABASE_URL leads to those in ${this.schema}. A database has one queue: give its workers the URL that queued them.`,
        );
      const hold = { queue, id: job.id, priority: job.priority, ...rows[0] };
      return { hold, batch: job.singletonKey!, data: job.data, earlier: job.output ?? undefined };
    });
  }

  /** False if the job is no longer this holder's. */
  async renew(hold: Hold, leaseMs: number): Promise<boolean> {
    const rows = await this.database.query(
      `update ${JOBS} set expire_in = (extract(epoch from now() - started_on) * 1000 + $4) * interval '1 ms'
       where ${IS_HELD} returning 1`,
      [...holdValues(hold), leaseMs],
    );
    return rows.length > 0;
  }

  /** Returns the jobs whose lease has run out, at the cost of a retry. */
  expire(): Promise<void> {
    return this.boss.expire();
  }

  /** Does nothing if the job is no longer this holder's. A returned job waits for `notBefore`. */
  settle(hold: Hold, verdict: Verdict, output: RunEnd, notBefore = new Date(0)): Promise<void> {
    const { queue, id } = hold;
    return this.transaction(async (client) => {
      const { rowCount } = await client.query(
        `update ${JOBS} set retry_limit = case when $4 then retry_count else retry_limit end where ${IS_HELD}`,
        [...holdValues(hold), verdict === 'failed'],
      );
      if (rowCount === 0) return;
      if (verdict === 'done') await this.boss.complete(queue, id, output, on(client));
      else if (verdict !== 'return') await this.boss.fail(queue, id, output, on(client));
      else
        await client.query(
          `update ${JOBS} set state = 'created', started_on = null, output = $4, start_after = greatest(now(), $5)
           where ${IS_HELD}`,
          [...holdValues(hold), output, notBefore],
        );
    });
  }

  /** If this host vanishes half-way, the server frees the job's row before other workers give up waiting for it. */
  private transaction<T>(work: (client: Client) => Promise<T>): Promise<T> {
    return this.database.transaction(async (client) => {
      await client.query(`set local idle_in_transaction_session_timeout = '20s'`);
      return work(client);
    });
  }
}

function on(client: Queryable): PgBoss.ConnectionOptions {
  return { db: { executeSql: (sql, values) => client.query(sql, values) } };
}
