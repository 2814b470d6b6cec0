import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Database } from '../../src/store/postgres/connection.js';
import { isLostConnection } from '../../src/store/postgres/server-errors.js';

function message(type, body) {
  const head = Buffer.from(`${type}....`);
  head.writeInt32BE(body.length + 4, 1);
  return Buffer.concat([head, Buffer.from(body)]);
}

// A real server does this only if it is killed within a millisecond or so of the login.
test('a connection that ends in the packet that opens it is lost, not a crash', async () => {
  const reply = Buffer.concat([
    message('R', '\0\0\0\0'),
    message('Z', 'I'),
    message('E', 'SFATAL\0C57P01\0Mterminating connection\0\0'),
  ]);
  const server = createServer((socket) =>
    socket.on('error', () => undefined).once('data', () => socket.end(reply)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const database = new Database(`postgres://nobody@127.0.0.1:${server.address().port}/none`);
  const crashes = [];
  process.setUncaughtExceptionCaptureCallback((error) => crashes.push(error.message));
  onTestFinished(async () => {
    process.setUncaughtExceptionCaptureCallback(null);
    await database.close();
    server.close();
  });
  await expect(database.withClient((client) => client.query('select 1'))).rejects.toSatisfy(isLostConnection);
  expect(crashes).toEqual([]);
});
