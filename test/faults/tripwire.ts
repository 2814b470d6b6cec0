import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { random } from './scenario.js';

/** A little under what an undisturbed load sends, and the transactions with bars that it commits. */
const COPY_BYTES = process.env.TEST_LAYOUT === 'compact' ? 700_000 : 1_200_000;
const COMMITS = 5;

/** A seeded point in a load: within a COPY, or just before or just after a commit reaches the server. */
export function randomPoint() {
  const choice = random();
  if (choice < 0.6) return { bytes: 10_000 + Math.floor(random() * COPY_BYTES) };
  return { commit: 1 + Math.floor(random() * COMMITS), delivered: choice < 0.8 };
}

/** A loopback proxy to the database that calls `trip` once, when what the load has sent reaches `point`. */
export async function tripwire(db, point, trip) {
  const { host, port, user, password, database } = new pg.Client(db.url);
  const sent = { bytes: 0, commits: 0, writes: 0, messages: 0 };
  const wire = { tripped: false, sent };
  const sockets = new Set();
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = host.startsWith('/')
      ? connect(`${host}/.s.PGSQL.${port}`)
      : connect({ port, host, noDelay: true });
    for (const socket of [client, upstream]) sockets.add(socket.on('error', () => undefined));
    upstream.pipe(client);
    client.on('close', () => upstream.end());
    let [isCopying, isWriting] = [false, false];
    client.on('data', (chunk) => {
      const before = sent.bytes;
      isCopying ||= chunk.includes('PGCOPY');
      if (isCopying) sent.bytes += chunk.length;
      const isCommit = isCopying && chunk.includes('commit\0');
      if (isCommit) [isCopying, sent.commits] = [false, sent.commits + 1];
      // `write` counts the records of history, and the commits that follow them.
      const isRecord = chunk.includes('insert into bar_changes');
      const isWrite = isRecord || (isWriting && chunk.includes('commit\0'));
      if (isWrite) [isWriting, sent.writes] = [isRecord, sent.writes + 1];
      const isStatement =
        ++sent.messages === point.message ||
        (isCommit && sent.commits === point.commit) ||
        (isWrite && sent.writes === point.write);
      if (wire.tripped || !(sent.bytes >= point.bytes || isStatement)) return upstream.write(chunk);

      wire.tripped = true;
      const delivered = isCommit || isStatement ? (point.delivered ? chunk.length : 0) : point.bytes - before;
      upstream.unpipe(client).resume().write(chunk.subarray(0, delivered));
      client.removeAllListeners('data');
      trip({ cut: () => client.destroy() });
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  wire.close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(wire.close);
  wire.url = `postgres://${user}${password ? `:${encodeURIComponent(password)}` : ''}@127.0.0.1:${server.address().port}/${database}`;
  return wire;
}
