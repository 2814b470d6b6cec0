import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/** A loopback HTTP server that closes when the test ends; gives its origin. */
export async function serve(handler, prepare?) {
  const server = createServer(handler);
  prepare?.(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
