import { createHash } from 'node:crypto';
import { serve } from './loopback.js';

export const md5 = (bytes, encoding = 'hex') => createHash('md5').update(bytes).digest(encoding);

/**
 * A loopback server that records its requests. `answer(call)` gives { status, headers, body, ranges }.
 * `server.spoil(matches, ...faults)` queues faults for the next matching requests: 'hang', 'reset',
 * { cutAt }, { stallAt }, a reply to send instead, or a function of the call that may return any of these.
 */
export async function startServer(answer) {
  const calls = [];
  const queues = [];
  const origin = await serve((request, response) => {
    const url = new URL(request.url, 'http://127.0.0.1');
    const { method, headers } = request;
    const call = { method, headers, path: url.pathname, query: Object.fromEntries(url.searchParams) };
    calls.push(call);
    let fault = queues.find(({ matches, faults }) => faults.length > 0 && matches(call))?.faults.shift();
    if (typeof fault === 'function') fault = fault(call);
    if (fault === 'reset') request.socket.destroy();
    else if (fault !== 'hang') send(call, response, fault?.status ? fault : { ...answer(call), ...fault });
  });
  return {
    url: origin,
    calls,
    spoil: (matches, ...faults) => void queues.push({ matches, faults }),
  };
}

/** `framing` is 'length', 'chunked', or 'close' for a body that ends with its connection. */
function send(
  call,
  response,
  { status = 200, headers = {}, body = '', ranges, framing = 'length', cutAt, stallAt },
) {
  let bytes = Buffer.from(body);
  const [, from, to] = /^bytes=(\d+)-(\d*)$/.exec(call.headers.range ?? '') ?? [];
  const condition = call.headers['if-range'];
  const isCurrent =
    !condition || ranges === 'always' || [headers.etag, headers['last-modified']].includes(condition);
  if (ranges && from && isCurrent) {
    const last = to ? Number(to) : bytes.length - 1;
    headers = { ...headers, 'content-range': `bytes ${from}-${last}/${bytes.length}` };
    [status, bytes] = [206, bytes.subarray(Number(from), last + 1)];
  }
  if (framing === 'close') response.removeHeader('transfer-encoding');
  const frame = { length: { 'content-length': bytes.length }, close: { connection: 'close' } }[framing];
  response.writeHead(status, { ...headers, ...frame });
  if (call.method === 'HEAD') response.end();
  else if (stallAt !== undefined) response.write(bytes.subarray(0, stallAt));
  else if (cutAt !== undefined) response.write(bytes.subarray(0, cutAt), () => response.socket?.end());
  else response.write(bytes, () => response.end());
}

/** Serves `files`, a path's body or reply, as a usual web server does. Change `files` to change what is served. */
export async function startWebServer(files) {
  const server = await startServer(({ path }) => {
    const file = files[decodeURIComponent(path.slice(1))];
    if (file === undefined) return { status: 404 };
    const reply = typeof file === 'string' || file instanceof Uint8Array ? { body: file } : file;
    return { ranges: true, headers: { etag: `"${md5(reply.body ?? '')}"` }, ...reply };
  });
  return { ...server, files, downloads: () => server.calls.filter(isWebDownload) };
}

export const isWebDownload = ({ method, headers }) => method === 'GET' && headers.range !== 'bytes=0-0';

export const json = (value, status = 200) => ({
  status,
  headers: { 'content-type': 'application/json; charset=UTF-8' },
  body: JSON.stringify(value),
});

export const googleError = (code, reason = 'failed') =>
  json(
    { error: { code, message: `It is ${reason}.`, errors: [{ reason, message: `It is ${reason}.` }] } },
    code,
  );

/** A page of a Google listing. Its token is the position of the next. */
export function pageOf(items, { pageToken = '0' }, size) {
  const end = Number(pageToken) + size;
  return {
    items: items.slice(Number(pageToken), end),
    nextPageToken: end < items.length ? String(end) : undefined,
  };
}
