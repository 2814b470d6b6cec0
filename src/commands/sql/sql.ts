import pg from 'pg';
import { printRows, type RowFormat } from '../../destinations/text/print-rows.js';
import { openDatabase } from '../../pipeline/database/open-database.js';
import { abortable } from '../../runtime/abortable.js';
import { codeOf, messageOf, ServiceError, UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { writeStandardOutput } from '../../runtime/standard-output.js';
import { cancelStatement, isBehindPooler } from '../../store/postgres/cancel.js';
import type { Client } from '../../store/postgres/connection.js';
import { exactParser } from '../../store/postgres/exact-values.js';
import { OUTPUT_SETTINGS, settingSql } from '../../store/postgres/fixed-settings.js';
import { isLostConnection, remedyFor } from '../../store/postgres/server-errors.js';
import { type StatementEvent, StatementStream } from '../../store/postgres/statement-stream.js';

export interface SqlOptions {
  format: RowFormat;
  json?: boolean;
}

type Events = AsyncIterator<StatementEvent, undefined>;

/** VACUUM and the like, and a procedure that commits, refuse to share a transaction. */
const MUST_RUN_ALONE = ['25001', '2D000'];
/** SQLSTATE classes in which the server is at fault, not the query. */
const SERVER_TROUBLE = /^(08|40|53|57|58|XX)/;

/** Runs the user's statements once. They may not be safe to repeat, so a lost connection is not retried. */
export async function runSql(run: Run<object>, sql: string, options: SqlOptions): Promise<void> {
  if (!sql.trim())
    throw new UsageError('The query is empty. Give one in quotes, as in: barhaul sql "select 1"');
  const database = await openDatabase(run);
  await database
    .withClient(async (client) => {
      try {
        await abortable(runStatements(run, client, sql, options, database.target.schema), run.signal);
      } finally {
        // Merely hanging up would leave the statement running, and it might still commit.
        if (run.signal.aborted) await cancelStatement(client);
      }
    })
    .catch((error: unknown) => Promise.reject(explained(error, sql)));
}

/** Behind a pooler, settings go ahead of the statements in one message, and end with their transaction. */
async function runStatements(
  run: Run<object>,
  client: Client,
  sql: string,
  options: SqlOptions,
  schema?: string,
): Promise<void> {
  client.on('notice', (notice) => run.info(`${notice.severity}: ${notice.message}`));
  const isDirect = !(await isBehindPooler(client));
  const settings = settingSql(isDirect ? 'session' : 'local', OUTPUT_SETTINGS, schema);
  if (isDirect) await client.query(settings.join('; '));
  const stream = new StatementStream(sql, isDirect ? undefined : settings);
  try {
    await printResults(run, stream, client, options);
  } catch (error) {
    // Alone, it would not find the URL's schema.
    if (isDirect || schema || stream.hasDoneAny || !MUST_RUN_ALONE.includes(codeOf(error) ?? '')) throw error;
    await printResults(run, new StatementStream(sql), client, options);
  }
}

async function printResults(
  run: Run<object>,
  stream: StatementStream,
  client: Client,
  options: SqlOptions,
): Promise<void> {
  run.signal.throwIfAborted();
  const events: Events = client.query(stream)[Symbol.asyncIterator]();
  const results: { columns: string[]; rows: unknown[][] }[] = [];
  const tags: string[] = [];
  if (options.json) run.summarise({ results });
  for (let event; (event = await next(events));) {
    if (event.kind === 'columns') {
      const columns = event.fields.map((field) => field.name);
      const rows = rowsOf(events, event.fields);
      if (options.json) results.push({ columns, rows: await gathered(rows) });
      else await printRows(columns, rows, options.format);
    } else if (event.kind === 'copied') {
      if (options.json) throw new UsageError('COPY TO STDOUT cannot be used with --json.');
      await writeStandardOutput(event.bytes);
    } else if (event.kind === 'done') {
      tags.push(event.tag);
    } else if (event.kind === 'uncommitted') {
      throw new UsageError(
        'The query began a transaction and did not end it, so it was rolled back. Add "commit".',
      );
    }
  }
  // Only now is it certain that a later statement has not undone the earlier ones.
  for (const tag of tags) run.info(tag);
}

async function next(events: Events): Promise<StatementEvent | undefined> {
  const { value } = await events.next();
  if (value?.kind === 'failed') throw value.error;
  return value;
}

async function* rowsOf(events: Events, fields: pg.FieldDef[]): AsyncGenerator<unknown[]> {
  const parsers = fields.map((field) => exactParser(field.dataTypeID));
  for (let event = await next(events); event?.kind === 'row'; event = await next(events)) {
    yield event.values.map((text, column) => (text === null ? null : parsers[column](text)));
  }
}

async function gathered(rows: AsyncIterable<unknown[]>): Promise<unknown[][]> {
  const all: unknown[][] = [];
  for await (const row of rows) all.push(row.map(forJson));
  return all;
}

/** JSON.stringify refuses a bigint, and turns NaN and Infinity into null. */
function forJson(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(forJson);
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

function explained(error: unknown, sql: string): unknown {
  if (isLostConnection(error)) {
    return new ServiceError(
      `Lost the database connection (${messageOf(error)}). Check whether the query took effect before running it again.`,
    );
  }
  if (!(error instanceof pg.DatabaseError)) return error;
  const lines = [
    `The query failed: ${error.message}`,
    ...pointer(sql, error.position),
    error.detail,
    error.hint,
    remedyFor(error),
  ];
  const Failure = SERVER_TROUBLE.test(error.code ?? '') ? ServiceError : UsageError;
  return new Failure(lines.filter(Boolean).join('\n'), { cause: error });
}

/** The line at fault, with a caret under the place. Postgres counts characters from 1. */
function pointer(sql: string, position: string | undefined): string[] {
  if (!position) return [];
  const before = [...sql]
    .slice(0, Number(position) - 1)
    .join('')
    .split('\n');
  const label = `line ${before.length}: `;
  return [label + sql.split('\n')[before.length - 1], `${(label + before.at(-1)).replace(/[^\t]/gu, ' ')}^`];
}
