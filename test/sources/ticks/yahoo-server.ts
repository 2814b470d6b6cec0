import { serve } from '../../support/loopback.js';

export const OPEN = Date.UTC(2026, 4, 29, 13, 30);

export function quote(symbol, second, price, volume) {
  return {
    symbol,
    quoteType: 'EQUITY',
    regularMarketTime: OPEN / 1000 + second,
    regularMarketPrice: price,
    regularMarketVolume: volume,
    gmtOffSetMilliseconds: -4 * 3_600_000,
  };
}

/**
 * Yahoo's cookie, crumb and quotes on loopback. Each request for quotes takes the next of `replies`, and
 * the last one stays: a list of quotes, a status, a body, or 'expire', which makes the crumb stale.
 */
export async function startYahoo(replies, { crumbRefusals = 0 } = {}) {
  const yahoo = { asked: [], crumbs: 0 };
  let valid;
  const origin = await serve((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
    const send = (status, body, headers) => void response.writeHead(status, headers).end(body);
    const hasCookie = request.headers.cookie?.includes('A3=visitor');
    if (pathname === '/quote/AAPL')
      // Yahoo's headers can pass Node's usual limit.
      return send(200, '<html>', {
        link: 'x'.repeat(20_000),
        'set-cookie': 'A3=visitor; Domain=.yahoo.com; Path=/; Max-Age=86400',
      });
    if (pathname === '/v1/test/getcrumb') {
      if (crumbRefusals-- > 0) return send(429, 'Too Many Requests');
      return hasCookie ? send(200, (valid = `crumb${++yahoo.crumbs}`)) : send(401);
    }
    const refuse = () =>
      send(401, '{"finance":{"error":{"code":"Unauthorized","description":"Invalid Crumb"}}}');
    if (!hasCookie || searchParams.get('crumb') !== valid) return refuse();
    const reply = replies[Math.min(yahoo.asked.push(searchParams.get('symbols')), replies.length) - 1];
    if (reply === 'expire') return refuse((valid = undefined));
    if (typeof reply === 'number') return send(reply, 'Too Many Requests');
    send(
      200,
      typeof reply === 'string' ? reply : JSON.stringify({ quoteResponse: { result: reply, error: null } }),
    );
  });
  yahoo.env = { YAHOO_BASE_URL: origin };
  return yahoo;
}
