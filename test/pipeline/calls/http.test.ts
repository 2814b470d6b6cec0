import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { attemptCall } from '../../../src/pipeline/calls/attempt.js';
import { download } from '../../../src/runtime/http/request.js';
import { retryAfterMs } from '../../../src/runtime/retry.js';
import { callSettings } from '../../../src/sources/feeds/settings.js';
import { eodhd } from '../../../src/sources/vendors/eodhd/eodhd.js';
import { TOKEN } from '../../support/cli.js';
import { cutOff, hang, newEodhd, reset, status } from '../../support/eodhd-server.js';
import { serve } from '../../support/loopback.js';

const LIMITS = { timeoutMs: 30_000, maxBytes: 1000 };
const gzipped = (bytes) => status(200, bytes, { 'content-encoding': 'gzip' });

async function attempt(reply, timeoutMs = 30_000) {
  const api = await newEodhd({ '/eod/M&M #1.NSE': reply });
  return attemptCall(
    {
      baseUrl: api.url,
      vendor: 'eodhd',
      keys: { EODHD_API_TOKEN: TOKEN },
      timeoutMs,
      path: ['eod', 'M&M #1.NSE'],
    },
    async (json) => json,
  );
}

test.each([
  ['120', 120_000],
  ['Thu, 01 Jan 2026 00:00:30 GMT', 30_000],
  ['Thu Jan  1 00:00:30 2026', 30_000],
  ['Wed, 31 Dec 2025 00:00:00 GMT', 0],
  ['-5', undefined],
  [undefined, undefined],
])('Retry-After %s', (value, ms) => {
  expect(retryAfterMs({ 'retry-after': value, date: 'Thu, 01 Jan 2026 00:00:00 GMT' })).toBe(ms);
});

test.each([
  ['a reset', reset],
  ['a body cut short', cutOff([1, 2, 3])],
  ['JSON cut short, with no stated length', status(200, '{"Components": {')],
  ['gzip cut short', gzipped(gzipSync('[1]').subarray(0, -4))],
  ['a 502', status(502)],
])('%s is worth another attempt', async (_, reply) => expect((await attempt(reply)).kind).toBe('transient'));

test('silence before or after the headers times out', async () => {
  const outcomes = await Promise.all([attempt(hang, 50), attempt(cutOff([1, 2], { stall: true }), 50)]);
  for (const { reason } of outcomes) expect(reason).toMatch(/silent for 0.05 s|too slowly/);
});

test('a call whose turn has lapsed is not sent', async () => {
  const api = await newEodhd();
  const call = {
    baseUrl: api.url,
    vendor: 'eodhd',
    keys: { EODHD_API_TOKEN: TOKEN },
    timeoutMs: 30_000,
    path: ['user'],
    sendBy: Date.now() - 1,
  };
  expect([await attemptCall(call, async (json) => json), api.requests]).toEqual([{ kind: 'late' }, []]);
});

test('a page or an empty body is not data', async () => {
  await expect(attempt(status(200, '<h1>Back soon</h1>'))).rejects.toThrow(/a web page \("Back soon"\)/);
  await expect(attempt(status(200, ''))).rejects.toThrow(/an empty reply/);
});

test('reads gzip and a byte-order mark', async () => {
  expect(await attempt(gzipped(gzipSync('\ufeff[1]')))).toEqual({ kind: 'done', value: [1] });
});

test('a shortened excerpt holds no part of the token', async () => {
  expect((await attempt(status(400, `${'x'.repeat(192)}${TOKEN}`))).said).toBe(`${'x'.repeat(192)}***`);
});

test.each([
  [status(200, 'x'.repeat(1001)), /more than the 1,000 bytes/],
  [gzipped(gzipSync('x'.repeat(1001))), /more than the 1,000 bytes/],
  [status(302, '', { location: '/' }), /more than 10 times/],
])('a download has limits (%#)', async (reply, message) => {
  await expect(download(await serve((_, response) => reply({ response })), LIMITS)).rejects.toThrow(message);
});

test("a link's password and a vendor's key go to their own server only", async () => {
  const seen = [];
  const note = (reply) => (request, response) =>
    seen.push(request.headers.authorization, request.headers['x-key']) && reply({ response });
  const location = await serve(note(status(200)));
  const origin = await serve(note(status(302, '', { location })));
  await download(origin.replace('//', '//me:p%40ss@'), { ...LIMITS, credentials: { 'x-key': 'k' } });
  expect(seen).toEqual([`Basic ${btoa('me:p@ss')}`, 'k', undefined, undefined]);
});

test('uses the proxy of the environment, except for loopback', async () => {
  const asked = [];
  const answer = (request, response) => asked.push(request.url) && response.end('proxied');
  const proxy = await serve(answer, (server) =>
    server.on('connect', (request, socket) => {
      asked.push(request.url);
      socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    }),
  );
  vi.stubEnv('http_proxy', proxy.replace('http://', '')).stubEnv('no_proxy', '');
  onTestFinished(() => void vi.unstubAllEnvs());
  const direct = await serve((_, response) => response.end('direct'));
  expect(String((await download(direct, LIMITS)).body)).toBe('direct');
  // Loopback too, but by a name that is not exempt.
  await download('http://lists.localhost:1/a.csv', LIMITS).catch(() => undefined);
  expect(asked).toEqual([expect.stringContaining('lists.localhost:1')]);
});

test('flags override settings, and both are checked', () => {
  const settings = { EODHD_API_TOKEN: ' t ', EODHD_RETRIES: '0', EODHD_TIMEOUT: 'soon' };
  expect(callSettings(eodhd, settings, { timeout: '90' })).toMatchObject({
    keys: { EODHD_API_TOKEN: 't' },
    retries: 0,
    timeoutMs: 90_000,
  });
  expect(() => callSettings(eodhd, settings, {})).toThrow(/EODHD_TIMEOUT is "soon"/);
  expect(() => callSettings(eodhd, settings, { concurrency: '0' })).toThrow(/--concurrency is "0"/);
  expect(() => callSettings(eodhd, { EODHD_BASE_URL: 'eodhd.com' }, {})).toThrow(/EODHD_BASE_URL/);
});
