// DuckDB as a peer: a whole Node process, as barhaul is.
import { fileURLToPath } from 'node:url';
import { run } from './processes.js';

const PROGRAM = `
  import { DuckDBInstance } from '@duckdb/node-api';
  const connection = await (await DuckDBInstance.create(':memory:')).connect();
  const reader = await connection.runAndReadAll(process.argv[1]);
  console.log(JSON.stringify(reader.getRowObjectsJson()));`;

/** Runs SQL statements and gives the last one's rows, with 64-bit integers as text. Paths must be absolute. */
export async function duckdb(script) {
  const cwd = fileURLToPath(new URL('../..', import.meta.url));
  return JSON.parse(
    await run(process.execPath, ['--input-type=module', '-e', PROGRAM, '--', script], { cwd }),
  );
}

export function sqlText(text) {
  return `'${text.replaceAll("'", "''")}'`;
}
