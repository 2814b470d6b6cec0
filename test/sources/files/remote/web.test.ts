import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { symbolInPath } from '../../../../src/sources/files/detect/file-name.js';
import { withSource } from '../../../../src/sources/files/find/open-source.js';
import { publicUrl } from '../../../../src/sources/files/remote/public-url.js';
import { isWebDownload, startWebServer } from '../../../support/file-server.js';
import { bars, failure, fetchText, idsOf, list, textOf, useSettings } from './support.js';

vi.mock('node:timers/promises', () => ({ setTimeout: vi.fn() }));
beforeEach(() => useSettings());

const [BODY, OTHER] = [bars(200), bars(200, 101)];
const MODIFIED = 'Tue, 02 Jan 2024 21:00:00 GMT';
const isHead = ({ method }) => method === 'HEAD';

async function serve(reply = BODY) {
  const server = await startWebServer({ 'AAPL.csv': reply });
  return { ...server, link: `${server.url}/AAPL.csv` };
}

describe('listing', () => {
  test('takes size and version from HEAD', async () => {
    const web = await serve();
    const [before] = await list(web.link);
    expect(before).toMatchObject({ id: web.link, size: BODY.length });
    web.files['AAPL.csv'] = OTHER;
    expect((await list(web.link))[0].version).not.toBe(before.version);
    expect(web.calls.map(({ method }) => method)).toEqual(['HEAD', 'HEAD']);
  });

  test.each([{ status: 403 }, { status: 404 }, { status: 405 }, { status: 501 }, 'reset'])(
    'asks for one byte when HEAD gets %o',
    async (fault) => {
      const web = await serve({ body: BODY, headers: { 'last-modified': MODIFIED } });
      const usual = await list(web.link);
      web.spoil(isHead, fault);
      expect(await list(web.link)).toEqual(usual);
      expect(web.downloads()).toEqual([]);
    },
  );

  test.each([{}, { etag: '"a"', 'last-modified': MODIFIED, date: MODIFIED }])(
    'trusts no version in %o',
    async (headers) => {
      const [file] = await list((await serve({ body: BODY, headers, framing: 'chunked' })).link);
      expect(file.version).toBeUndefined();
      expect(file.size).toBeGreaterThan(BODY.length);
      expect(await textOf(file)).toBe(BODY);
    },
  );

  test.each([
    ['M%26M.csv', '', 'M&M'],
    ['AAPL.csv?day=2024/01/02', '', 'AAPL'],
    ['AAPL.csv', 'attachment; filename=download.csv', 'AAPL'],
    ['get?id=7', 'attachment; filename="MSFT.csv"', 'MSFT'],
    ['get', `attachment; filename="x.csv"; filename*=UTF-8''M%26M.csv`, 'M&M'],
    ['get', 'attachment; filename="BTC/USD.csv"', 'BTC_USD'],
    ['BTC%2FUSD.csv', '', 'BTC_USD'],
    ['v1/CSV?symbol=MSFT', '', undefined],
    ['latest', '', 'NVDA'],
  ])('finds the symbol of %s %s', async (path, disposition, symbol) => {
    const web = await startWebServer({
      [decodeURIComponent(path.split('?')[0])]: {
        body: BODY,
        headers: { 'content-disposition': disposition },
      },
      latest: { status: 302, headers: { location: '/NVDA.csv?Signature=s3cr3t' } },
      'NVDA.csv': BODY,
    });
    const [id] = await idsOf(`${web.url}/${path}`);
    expect(symbolInPath(id, {})).toBe(symbol);
    expect(id).not.toContain('s3cr3t');
  });
});

describe('statuses', () => {
  test.each([408, 429, 500, 502, 503, 504])('%i is tried again, then gives exit 3', async (status) => {
    const web = await serve();
    web.spoil(isWebDownload, { status }, undefined, { status }, { status });
    expect(await fetchText(web.link)).toBe(BODY);
    await expect(fetchText(web.link)).rejects.toMatchObject(
      failure(3, `AAPL.csv: Gave up after 2 attempts.*${status}`),
    );
  });

  test('Retry-After is honoured', async () => {
    const web = await serve();
    web.spoil(isHead, { status: 429, headers: { 'retry-after': '90' } });
    expect(await fetchText(web.link)).toBe(BODY);
    expect(vi.mocked(sleep).mock.lastCall[0]).toBe(90_000);
  });

  test.each([
    [400, 1],
    [404, 1],
    [410, 1],
    [204, 1],
    [401, 3],
    [403, 3],
  ])('%i gives exit %i', async (status, exitCode) => {
    await expect(fetchText((await serve({ status })).link)).rejects.toMatchObject(
      failure(exitCode, `${status}`),
    );
  });

  test('an unreachable server gives exit 3', () =>
    expect(list('http://127.0.0.1:1/AAPL.csv')).rejects.toMatchObject(
      failure(3, /connection to 127.0.0.1:1 failed/),
    ));

  test('a password goes to its own server only', async () => {
    const target = await serve();
    const web = await serve({ status: 307, headers: { location: target.link } });
    expect(await fetchText(web.link.replace('//', '//ann:s3cr3t@'))).toBe(BODY);
    expect(web.calls[0].headers.authorization).toBe(`Basic ${btoa('ann:s3cr3t')}`);
    expect(target.calls.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
  });
});

describe('broken transfers', () => {
  test.each([{ etag: '"a"' }, { 'last-modified': MODIFIED }])(
    'resume by range, pinned to %o',
    async (headers) => {
      const web = await serve({ body: BODY, headers });
      web.spoil(isWebDownload, { cutAt: 1000 }, { cutAt: 1000 }, { cutAt: 1000 });
      expect(await fetchText(web.link)).toBe(BODY);
      expect(web.downloads().at(-1).headers).toMatchObject({
        range: 'bytes=3000-',
        'if-range': Object.values(headers)[0],
      });
    },
  );

  test.each(['hang', { stallAt: 1000 }])('%o ends at the time-out', async (fault) => {
    useSettings({ BARHAUL_REMOTE_TIMEOUT: '300ms', BARHAUL_REMOTE_RETRIES: '9' });
    const web = await serve();
    web.spoil(isWebDownload, fault);
    expect(await fetchText(web.link)).toBe(BODY);
  });

  const SERVERS = {
    usual: {},
    'no ranges': { ranges: false },
    'no validator': { headers: {} },
    'a weak validator': { headers: { etag: 'W/"a"' } },
    'If-Range ignored': { ranges: 'always' },
    chunked: { framing: 'chunked' },
    'no marked end': { framing: 'close', headers: {} },
  };
  describe.each(Object.entries(SERVERS))('server: %s', (_, reply) => {
    test('a cut is mended', async () => {
      const web = await serve({ body: BODY, ...reply });
      web.spoil(isWebDownload, { cutAt: BODY.indexOf('\n', 1000) + 1 });
      expect(await fetchText(web.link)).toBe(BODY);
    });

    test('two versions are never mixed', async () => {
      const web = await serve({ body: BODY, ...reply });
      web.spoil(
        isWebDownload,
        { cutAt: 1000 },
        () => void (web.files['AAPL.csv'] = { body: OTHER, ...reply }),
      );
      await expect(fetchText(web.link)).rejects.toMatchObject(failure(1, /changed/));
    });
  });

  test('a body that is always cut is given up', async () => {
    const web = await serve({ body: BODY, ranges: false, cutAt: 1000 });
    await expect(fetchText(web.link)).rejects.toMatchObject(failure(3, /Gave up/));
  });

  test('a part that starts elsewhere is not used', async () => {
    const web = await serve();
    const headers = { 'content-range': `bytes 0-9/${BODY.length}` };
    web.spoil(isWebDownload, { cutAt: 1000 }, { status: 206, headers, body: BODY.slice(0, 10) });
    expect(await fetchText(web.link)).toBe(BODY);
  });

  test('Content-Encoding: gzip is undone, across a cut', async () => {
    const web = await serve({ body: gzipSync(BODY), headers: { etag: '"a"', 'content-encoding': 'gzip' } });
    web.spoil(isWebDownload, { cutAt: 300 });
    expect(await fetchText(web.link)).toBe(BODY);
  });

  test('a second reading must see the same content', async () => {
    const web = await serve();
    const readTwice = withSource((await list(web.link))[0], async (input) => {
      for await (const chunk of input.open()) web.files['AAPL.csv'] = OTHER + chunk.length;
      for await (const chunk of input.open()) expect(chunk.length).toBeGreaterThan(0);
    });
    await expect(readTwice).rejects.toMatchObject(failure(1, /changed/));
  });
});

describe('Google Sheets links', () => {
  test('the tab is exported', async () => {
    const web = await startWebServer({ 'spreadsheets/d/abc/export': BODY });
    expect(await fetchText(`${web.url}/spreadsheets/d/abc/edit?usp=sharing#gid=7`)).toBe(BODY);
    expect(web.downloads()[0].query).toEqual({ format: 'csv', gid: '7' });
  });

  test.each([200, 401])('a sign-in page with status %i is refused', async (status) => {
    const page = { status, headers: { 'content-type': 'text/html' }, body: '<html>' };
    const web = await startWebServer({ 'spreadsheets/d/abc/export': page });
    await expect(list(`${web.url}/spreadsheets/d/abc/edit`)).rejects.toMatchObject(
      failure(3, /Anyone with the link/),
    );
  });
});

describe('the public form of a link', () => {
  const shown = (query) => publicUrl(new URL(`https://example.test/a.csv?${query}`));

  test.each([
    'X-Amz-Credential=$&X-Amz-Date=$&X-Amz-Signature=$',
    'X-Goog-Signature=$&X-Goog-Expires=$',
    'Expires=$&GoogleAccessId=$&Signature=$',
    'sv=$&se=$&sp=r&sig=$',
    'api_token=$',
    'apiKey=$',
  ])('drops %s', (query) =>
    expect(shown(`year=2024&${query.replaceAll('$', 's3cr3t')}`)).toBe(
      'https://example.test/a.csv?year=2024',
    ),
  );

  test.each(['token', 'key', 'instrument_token', 'code'])('hides %s, but keeps its values apart', (name) => {
    const [one, two] = [1, 2].map((end) => shown(`${name}=s3cr3ts3cr3ts3cr3ts3cr3t${end}`));
    expect(one).not.toBe(two);
    expect(one).not.toContain('s3cr3t');
  });
});
