import { TOKEN } from './cli.js';
import { serve } from './loopback.js';

/**
 * A loopback EODHD. `replies` maps a path under /api to a JSON value, or to a function of
 * { path, query, url, response } that gives one (or another such function), or answers by itself.
 * The map may be changed at any time. Pass `api.env` to the command.
 */
export async function newEodhd(replies = {}) {
  const api = { replies, requests: [], mostAtOnce: 0 };
  let open = 0;
  const origin = await serve(async (request, response) => {
    const url = new URL(request.url, origin);
    const path = decodeURIComponent(url.pathname).replace(/^\/api/, '');
    const call = { path, query: Object.fromEntries(url.searchParams), url: url.href, at: performance.now() };
    api.requests.push(call);
    api.mostAtOnce = Math.max(api.mostAtOnce, ++open);
    response.on('close', () => open--);
    let reply = path in replies ? replies[path] : status(404, 'Ticker Not Found.');
    if (call.query.api_token !== TOKEN) reply = status(401, 'Unauthenticated');
    while (typeof reply === 'function') reply = await reply({ ...call, response });
    if (reply !== undefined)
      response.setHeader('content-type', 'application/json').end(JSON.stringify(reply));
  });
  const url = `${origin}/api`;
  return Object.assign(api, { url, env: { EODHD_BASE_URL: url, EODHD_API_TOKEN: TOKEN } });
}

/** Text with a status, labelled as HTML as EODHD's errors are. */
export function status(code, text = '', headers = {}) {
  return ({ response }) =>
    void response.writeHead(code, { 'content-type': 'text/html', ...headers }).end(text);
}

/** Each reply once; the last one from then on. */
export function inTurn(...replies) {
  return () => (replies.length > 1 ? replies.shift() : replies[0]);
}

export function hang() {}

export function reset({ response }) {
  response.destroy();
}

/** Promises the whole value and sends half; then closes the connection or, with `stall`, falls silent. */
export function cutOff(value, { stall = false } = {}) {
  const body = Buffer.from(JSON.stringify(value));
  return ({ response }) => {
    response.writeHead(200, { 'content-length': body.length });
    response.write(body.subarray(0, body.length >> 1), () => stall || response.destroy());
  };
}

/** An index's fundamentals. A component is a row, or the code of a US stock. */
export function indexReply(components, general = {}) {
  const rows = components.map((row) =>
    typeof row === 'string' ? { Code: row, Exchange: 'US', Name: `${row} Inc` } : row,
  );
  return { General: { Type: 'INDEX', Name: 'An index', ...general }, Components: { ...rows } };
}
