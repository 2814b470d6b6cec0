import { generateKeyPairSync, verify } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { symbolInPath } from '../../../../src/sources/files/detect/file-name.js';
import { isMedia, isObjectList, startBucket } from '../../../support/bucket-server.js';
import {
  file,
  folder,
  isDownload,
  isFileList,
  native,
  shortcut,
  startDrive,
} from '../../../support/drive-server.js';
import { googleError, json, startServer } from '../../../support/file-server.js';
import { newFolder } from '../../../support/folder.js';
import { bars, failure, fetchText, idsOf, list, textOf, useSettings } from './support.js';

vi.mock('node:timers/promises', () => ({ setTimeout: vi.fn() }));

const [BODY, OTHER] = [bars(200), bars(200, 101)];

async function bucketOf(objects, options?) {
  const bucket = await startBucket(objects, options);
  useSettings(bucket.env);
  return bucket;
}

async function driveOf(items, options?) {
  const drive = await startDrive([folder('top'), ...items], options);
  useSettings(drive.env);
  return drive;
}

/** Each serves A.csv and B.csv, one to a page, at an endpoint that is sent credentials. */
const SERVICES = {
  async 'Cloud Storage'() {
    const server = await startBucket({ 'A.csv': BODY, 'B.csv': BODY }, { pageSize: 1 });
    const env = { BARHAUL_STORAGE_ENDPOINT: server.url };
    useSettings(env);
    const change = () => server.put('A.csv', OTHER);
    return { ...server, env, change, source: 'gs://bucket', isList: isObjectList, isBytes: isMedia };
  },
  async Drive() {
    const server = await driveOf([file('a', 'top', 'A.csv', BODY), file('b', 'top', 'B.csv', BODY)], {
      pageSize: 1,
    });
    const change = () => void (server.items[1].body = OTHER);
    return { ...server, change, source: 'gdrive://top', isList: isFileList, isBytes: isDownload };
  },
};

describe.each(Object.entries(SERVICES))('%s', (_, start) => {
  describe.each(['isList', 'isBytes'])('%s', (step) => {
    test.each([
      ...[408, 429, 500, 502, 503, 504].map((status) => [status, googleError(status)]),
      ...['rateLimitExceeded', 'userRateLimitExceeded'].map((reason) => [reason, googleError(403, reason)]),
      ['a gateway page', { status: 502, body: '<html>' }],
      ['a reset', 'reset'],
    ])('%s is tried again, then gives exit 3', async (_, fault) => {
      const service = await start();
      service.spoil(service[step], fault);
      expect(await fetchText(service.source)).toBe(BODY);
      service.spoil(service[step], fault, fault);
      await expect(fetchText(service.source)).rejects.toMatchObject(failure(3, /Gave up after 2 attempts/));
    });

    test.each([401, 403])('%i says that credentials are missing', async (status) => {
      const service = await start();
      service.spoil(service[step], googleError(status, 'required'));
      await expect(fetchText(service.source)).rejects.toMatchObject(
        failure(3, /No Google credentials.*GOOGLE_APP/),
      );
    });

    test.each([
      'hang',
      { stallAt: 20 },
      { cutAt: 20 },
      { cutAt: 20, framing: 'close' },
      { cutAt: 20, framing: 'chunked' },
    ])('%o loses nothing', async (fault) => {
      const service = await start();
      useSettings({ ...service.env, BARHAUL_REMOTE_TIMEOUT: '300ms', BARHAUL_REMOTE_RETRIES: '9' });
      service.spoil(service[step], undefined, fault);
      expect(await Promise.all((await list(service.source)).map(textOf))).toEqual([BODY, BODY]);
    });
  });

  test('an empty page does not end the listing', async () => {
    const service = await start();
    service.spoil(service.isList, json({ nextPageToken: '0' }));
    expect(await list(service.source)).toHaveLength(2);
  });

  test.each([
    ['go round in a circle', json({ nextPageToken: '1' })],
    ['are not JSON', { status: 200, body: '{"items": [' }],
    ['have gone', googleError(404)],
  ])('later pages that %s give exit 3', async (_, page) => {
    const service = await start();
    service.spoil(service.isList, undefined, page, page);
    await expect(list(service.source)).rejects.toMatchObject({ exitCode: 3 });
  });

  test('a cut transfer resumes by range', async () => {
    const service = await start();
    service.spoil(service.isBytes, { cutAt: 1000 });
    expect(await fetchText(service.source)).toBe(BODY);
    expect(service.downloads().map(({ headers }) => headers.range)).toEqual([undefined, 'bytes=1000-']);
  });

  test('a file that changes mid-way fails', async () => {
    const service = await start();
    service.spoil(service.isBytes, { cutAt: 1000 }, service.change);
    await expect(fetchText(service.source)).rejects.toMatchObject(failure(1, /changed|replaced/));
  });

  test.each([{ body: OTHER }, { body: BODY.slice(0, 1000) }, googleError(404)])(
    'other bytes than were listed fail (%#)',
    async (fault) => {
      const service = await start();
      service.spoil(service.isBytes, fault);
      await expect(fetchText(service.source)).rejects.toMatchObject({ exitCode: 1 });
    },
  );

  describe('credentials', () => {
    function useCredentials(service, content) {
      const path = newFolder().write(
        'key.json',
        typeof content === 'string' ? content : JSON.stringify(content),
      );
      useSettings({ ...service.env, GOOGLE_APPLICATION_CREDENTIALS: path });
    }

    test("a service account's key signs every request", async () => {
      const service = await start();
      const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
      // Outside Google's own universe a key signs its token itself, and asks no server for one.
      useCredentials(service, {
        type: 'service_account',
        universe_domain: 'loopback.test',
        client_email: 'loader@loopback.test',
        private_key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
      });
      expect(await fetchText(service.source)).toBe(BODY);
      for (const { headers } of service.calls) {
        const [head, claims, signature] = headers.authorization.replace('Bearer ', '').split('.');
        expect(
          verify('sha256', Buffer.from(`${head}.${claims}`), publicKey, Buffer.from(signature, 'base64url')),
        ).toBe(true);
        expect(JSON.parse(Buffer.from(claims, 'base64url')).scope).toMatch(/read_?only$/);
      }
      expect(JSON.stringify(await list(service.source))).not.toMatch(/Bearer|eyJ/);
      service.spoil(service.isList, googleError(403, 'forbidden'));
      await expect(list(service.source)).rejects.toMatchObject(
        failure(3, /Give loader@loopback.test read access/),
      );
    });

    test('a refused token gives exit 3, and a granted one is used', async () => {
      const service = await start();
      const tokens = await startServer(() => json({ access_token: 'granted', expires_in: 3600 }));
      tokens.spoil(() => true, json({ error: 'invalid_grant' }, 400));
      const secrets = { client_id: 'id', client_secret: 's3cr3t', refresh_token: 's3cr3t' };
      useCredentials(service, {
        type: 'external_account_authorized_user',
        token_url: tokens.url,
        ...secrets,
      });
      await expect(list(service.source)).rejects.toMatchObject(
        failure(3, /credentials were refused.*invalid_grant/),
      );
      expect(await fetchText(service.source)).toBe(BODY);
      expect(service.calls.at(-1).headers.authorization).toBe('Bearer granted');
    });

    test('a broken key file is a wrong setting, and is not quoted', async () => {
      const service = await start();
      useCredentials(service, '{"private_key": s3cr3t');
      await expect(list(service.source)).rejects.toMatchObject(failure(2, /^(?!.*s3cr3t).*cannot be read/));
    });
  });
});

describe('gs:// sources', () => {
  const NAMES = [
    'A.csv',
    'd/',
    'd/B.csv',
    'd/C (1).csv',
    'd/README.md',
    'd/x.bin',
    'd/.old/B.csv',
    'd/e/D.csv',
    'd2/E[1].csv',
  ];
  test.each([
    ['*.csv', ['A.csv']],
    ['d', ['d/B.csv', 'd/C (1).csv', 'd/e/D.csv']],
    ['d/', ['d/B.csv', 'd/C (1).csv', 'd/e/D.csv']],
    ['d/*', ['d/B.csv', 'd/C (1).csv']],
    ['d/* (1).csv', ['d/C (1).csv']],
    ['*/?.csv', ['d/B.csv']],
    ['**/[AD].csv', ['A.csv', 'd/e/D.csv']],
    ['d**.csv', ['d/B.csv', 'd/C (1).csv', 'd/e/D.csv', 'd2/E[1].csv']],
    ['{A,d/B}.csv', ['A.csv', 'd/B.csv']],
    ['d2/E[1].csv', ['d2/E[1].csv']],
    ['d/x.bin', ['d/x.bin']],
  ])('%s', async (path, expected) => {
    await bucketOf(Object.fromEntries(NAMES.map((name) => [name, name.endsWith('/') ? '' : name])), {
      pageSize: 2,
    });
    const files = await list(`gs://bucket/${path}`);
    expect(await Promise.all(files.map(textOf))).toEqual(expected);
  });

  test.each([
    ['gs://bucket/B.csv', /no such object/],
    ['gs://bucket/*.zip', /No object matches/],
    ['gs://other/*.csv', /no bucket other/],
  ])('%s is a failed file', async (source, message) => {
    await bucketOf({ 'A.csv': BODY });
    await expect(fetchText(source)).rejects.toMatchObject(failure(1, message));
  });

  test.each(['HOST', 'http://HOST/', 'http://HOST/storage/v1'])(
    'STORAGE_EMULATOR_HOST=%s, with no credentials',
    async (form) => {
      const bucket = await startBucket({ 'A.csv': BODY });
      useSettings({
        STORAGE_EMULATOR_HOST: form.replace('HOST', new URL(bucket.url).host),
        GOOGLE_APPLICATION_CREDENTIALS: '/nonexistent',
      });
      expect(await fetchText('gs://bucket/*.csv')).toBe(BODY);
    },
  );

  test.each([{ cutAt: 300 }, { status: 200, body: BODY, framing: 'chunked' }])(
    'a gzip-encoded object, packed or transcoded (%#)',
    async (fault) => {
      const bucket = await bucketOf({});
      bucket.put('A.csv', gzipSync(BODY), { contentEncoding: 'gzip' });
      bucket.spoil(isMedia, fault);
      expect(await fetchText('gs://bucket/A.csv')).toBe(BODY);
    },
  );

  test('an object with no MD5 goes by its generation', async () => {
    const bucket = await bucketOf({});
    bucket.put('A.csv', BODY, { md5Hash: undefined });
    const [before] = await list('gs://bucket');
    bucket.put('A.csv', OTHER, { md5Hash: undefined });
    expect((await list('gs://bucket'))[0].version).not.toBe(before.version);
    await expect(textOf(before)).rejects.toMatchObject(failure(1, /replaced/));
  });
});

describe('Drive sources', () => {
  test('sub-folders, shortcuts, loops, trash and documents', async () => {
    const shared = { driveId: 'team' };
    await driveOf([
      file('a', 'top', 'A.csv', 'a'),
      file('t', 'top', 'T.csv', 't', { trashed: true }),
      file('n', 'top', 'photo.png', 'n'),
      native('document', 'doc', 'top', 'notes.csv', 'doc'),
      native('spreadsheet', 's', 'top', 'MSFT', 's'),
      folder('sub', 'top'),
      file('b', 'sub', 'B.csv', 'b', { resourceKey: 'k' }),
      shortcut('up', 'sub', 'top'),
      shortcut('again', 'top', 'a'),
      shortcut('binned', 'top', 't'),
      shortcut('away', 'top', 'team'),
      folder('team', undefined, shared),
      file('c', 'team', 'BTC/USD.csv', 'c', shared),
    ]);
    const files = await list('gdrive://top');
    expect(files.map(({ id }) => id.replace('gdrive://top/', ''))).toEqual([
      'A.csv',
      'MSFT.csv',
      'sub/B.csv',
      'team/BTC_USD.csv',
    ]);
    expect(await Promise.all(files.map(textOf))).toEqual(['a', 's', 'b', 'c']);
  });

  test('files of equal name are all read, oldest first', async () => {
    await driveOf([
      file('a', 'top', 'AAPL.csv', 'new', { createdTime: '2024-02-01T00:00:00.000Z' }),
      file('b', 'top', 'AAPL.csv', 'old', { createdTime: '2024-01-01T00:00:00.000Z' }),
    ]);
    const files = await list('gdrive://top');
    expect(await Promise.all(files.map(textOf))).toEqual(['old', 'new']);
    expect(files.map(({ id }) => symbolInPath(id, {}))).toEqual(['AAPL', 'AAPL']);
  });

  test.each([
    ['https://drive.google.com/drive/folders/top?usp=sharing', 'top'],
    ['drive.google.com/drive/u/1/folders/top', 'top'],
    ['https://drive.google.com/open?id=top', 'top'],
    ['https://drive.google.com/file/d/aB_-1/view?resourcekey=k', 'aB_-1'],
    ['gdrive://aB_-1/?resourcekey=k', 'aB_-1'],
  ])('%s is asked of the API', async (link, root) => {
    await driveOf([file('aB_-1', 'top', 'A.csv', BODY, { resourceKey: 'k' })]);
    expect(await idsOf(link)).toEqual([`gdrive://${root}/A.csv`]);
  });

  test.each([
    ['hidden', /share it with/],
    ['binned', /trash/],
    ['top', /shortcut leads to nothing/],
  ])('gdrive://%s fails rather than lists as empty', async (id, message) => {
    await driveOf([folder('binned', undefined, { trashed: true }), shortcut('lost', 'top', 'hidden')]);
    await expect(fetchText(`gdrive://${id}`)).rejects.toMatchObject(failure(1, message));
  });

  test('an incomplete search is never taken for the folder', async () => {
    const drive = await driveOf([file('a', 'top', 'A.csv', BODY)]);
    const partial = json({ files: [], incompleteSearch: true });
    drive.spoil(isFileList, partial, undefined, partial, partial);
    expect(await list('gdrive://top')).toHaveLength(1);
    await expect(list('gdrive://top')).rejects.toMatchObject(failure(3, /left files out/));
  });

  test('a Sheet too large to export is a failed file', async () => {
    const drive = await driveOf([native('spreadsheet', 's', 'top', 'MSFT', BODY)]);
    drive.spoil(isDownload, googleError(403, 'exportSizeLimitExceeded'));
    await expect(fetchText('gdrive://s')).rejects.toMatchObject(failure(1, /exportSizeLimitExceeded/));
  });

  test('an API key travels in a header', async () => {
    const drive = await driveOf([file('a', 'top', 'A.csv', BODY)]);
    useSettings({ ...drive.env, GOOGLE_API_KEY: 'public-key' });
    expect(await fetchText('gdrive://top')).toBe(BODY);
    expect(new Set(drive.calls.map(({ headers }) => headers['x-goog-api-key']))).toEqual(
      new Set(['public-key']),
    );
  });
});
