import { hostname } from 'node:os';
import type { Problem } from '../../runtime/summaries.js';
import type { Database } from '../postgres/connection.js';
import type { LockKey } from '../postgres/run-locks.js';

export interface RunEnd {
  exitCode: number;
  summary: unknown;
  warnings: Problem[];
  errors: Problem[];
  warningCount: number;
  errorCount: number;
}

/** A run that is `killed` has no recorded end and no connection. `endedAt` and what follows are then null. */
export type RecordedRun = {
  id: number;
  command: string;
  host: string;
  pid: number;
  state: 'running' | 'killed' | 'interrupted' | 'failed' | 'done';
  startedAt: Date;
  endedAt: Date | null;
} & { [Key in keyof RunEnd]: RunEnd[Key] | null };

/** "bhrn" in ASCII. */
const RUN_LOCKS = 0x6268726e;

const RECORDED_RUNS = `
  select id, command, host, pid,
    case
      when exit_code = 0 then 'done'
      when exit_code > 128 then 'interrupted'
      when exit_code is not null then 'failed'
      when id in (
        select objid::bigint from pg_locks
        where locktype = 'advisory' and classid = ${RUN_LOCKS} and objsubid = 2 and granted
          and database = (select oid from pg_database where datname = current_database())
      ) then 'running'
      else 'killed'
    end as state,
    started_at as "startedAt", ended_at as "endedAt", exit_code as "exitCode", summary, warnings, errors,
    warning_count as "warningCount", error_count as "errorCount"
  from runs`;

export function lockOfRun(id: number): LockKey {
  return [RUN_LOCKS, id];
}

export async function newRunId(database: Database): Promise<number> {
  const sql = `select nextval(pg_get_serial_sequence('runs', 'id')) as id`;
  return (await database.query<{ id: number }>(sql))[0].id;
}

export async function insertRun(database: Database, id: number, command: string): Promise<void> {
  await database.query(
    'insert into runs (id, command, host, pid) values ($1, $2, $3, $4) on conflict do nothing',
    [id, command, hostname(), process.pid],
  );
}

export async function endRun(database: Database, id: number, end: RunEnd): Promise<void> {
  const json = [end.summary, end.warnings, end.errors].map((value) => JSON.stringify(value));
  await database.query(
    `update runs set ended_at = now(), exit_code = $2, warning_count = $3, error_count = $4,
       summary = $5, warnings = $6, errors = $7
     where id = $1`,
    [id, end.exitCode, end.warningCount, end.errorCount, ...json],
  );
}

/** Newest first. */
export function lastRuns(database: Database, count: number): Promise<RecordedRun[]> {
  return database.query(`${RECORDED_RUNS} order by id desc limit $1`, [count]);
}

/** The oldest live run of a command. */
export async function liveRun(database: Database, command: string): Promise<RecordedRun | undefined> {
  const sql = `select * from (${RECORDED_RUNS}) runs where command = $1 and state = 'running' order by id limit 1`;
  return (await database.query<RecordedRun>(sql, [command]))[0];
}

/** Undefined if no sync is on record. A sync that exits 1 has tried everything, and so counts as finished. */
export async function lastFinishedSync(database: Database): Promise<{ endedAt: Date | null } | undefined> {
  const sql = `select max(ended_at) filter (where exit_code in (0, 1)) as "endedAt" from runs
    where command = 'sync' having count(*) > 0`;
  return (await database.query<{ endedAt: Date | null }>(sql))[0];
}

export async function findRun(database: Database, id: number): Promise<RecordedRun | undefined> {
  return (await database.query<RecordedRun>(`${RECORDED_RUNS} where id = $1`, [id]))[0];
}

/** The first few, and how many there are. */
export async function symbolsChangedBy(
  database: Database,
  id: number,
): Promise<{ symbols: string[]; count: number }> {
  const sql = `select coalesce((array_agg(distinct symbol))[:5], '{}') as symbols, count(distinct symbol) from bar_changes where run = $1`;
  return (await database.query<{ symbols: string[]; count: number }>(sql, [id]))[0];
}
