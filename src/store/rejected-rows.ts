import type { Client } from './postgres/connection.js';

export interface RejectedRecord {
  line?: number;
  reason: string;
  raw: string;
}

/** Keeps rows that could not be loaded. One that is already kept is not kept twice. */
export async function keepRejectedRows(
  client: Client,
  source: string,
  rows: RejectedRecord[],
): Promise<void> {
  if (rows.length === 0) return;
  // Postgres text cannot hold a NUL.
  const storable = (text: string): string => text.replaceAll('\0', '\ufffd');
  await client.query(
    `insert into rejected_rows (source, line, reason, raw)
     select $1, * from unnest($2::bigint[], $3::text[], $4::text[])
     on conflict do nothing`,
    [
      source,
      rows.map(({ line }) => line),
      rows.map(({ reason }) => storable(reason)),
      rows.map(({ raw }) => storable(raw)),
    ],
  );
}

/** For lines that have been read again, and so are either loaded now or about to be rejected anew. */
export async function forgetRejectedRows(client: Client, source: string, fromLine: number): Promise<void> {
  await client.query('delete from rejected_rows where md5(source) = md5($1) and coalesce(line, 0) >= $2', [
    source,
    fromLine,
  ]);
}
