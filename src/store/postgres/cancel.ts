import { connect } from 'node:net';
import type pg from 'pg';
import type { Client } from './connection.js';

/** What the server, or a pooler in its place, gave the client at its login. */
export type LoggedIn = pg.Client & { processID: number; secretKey: number };

const CANCEL_REQUEST = 80_877_102;
const LONGEST_WAIT_MS = 5000;

/** Cancels the client's statement. Behind a pooler, pg_cancel_backend could hit somebody else's. */
export function cancelStatement(client: Client): Promise<void> {
  const { host, port, processID, secretKey } = client as LoggedIn;
  const request = Buffer.alloc(16);
  [request.length, CANCEL_REQUEST, processID, secretKey].forEach((value, index) =>
    request.writeInt32BE(value, 4 * index),
  );
  return new Promise((resolve) => {
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket.setTimeout(LONGEST_WAIT_MS, () => socket.destroy());
    socket.on('error', () => undefined).on('close', () => resolve());
    socket.resume().write(request);
  });
}

/** A pooler makes up the process id that it gives at the login. */
export async function isBehindPooler(client: Client): Promise<boolean> {
  const { rows } = await client.query<{ pid: number }>('select pg_backend_pid() as pid');
  return rows[0].pid !== (client as LoggedIn).processID;
}
