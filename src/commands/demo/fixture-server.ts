import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Run } from '../../runtime/run.js';

/** Stands in for EODHD on loopback, with one index to give. Returns its base URL. */
export async function serveIndex(run: Run, symbol: string, reply: string): Promise<string> {
  const server = createServer((request, response) => {
    const isKnown = request.url?.includes(`/fundamentals/${symbol}?`);
    response.writeHead(isKnown ? 200 : 404, { 'content-type': isKnown ? 'application/json' : 'text/plain' });
    response.end(isKnown ? reply : 'Ticker Not Found.');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  run.defer(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/api`;
}
