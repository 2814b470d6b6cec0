import type { Client } from '../postgres/connection.js';

/** The script that a query writes, one `statement` a row. */
export async function statementsFrom(client: Client, sql: string, values?: unknown[]): Promise<string> {
  const { rows } = await client.query<{ statement: string }>(sql, values);
  return rows.map((row) => `${row.statement};\n`).join('');
}
