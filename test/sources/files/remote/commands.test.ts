/** @module-tag slow */
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { expect, test, vi } from 'vitest';
import { startBucket } from '../../../support/bucket-server.js';
import { barhaul, barhaulJson, start } from '../../../support/cli.js';
import { newDatabase } from '../../../support/database.js';
import { file, folder, native, startDrive } from '../../../support/drive-server.js';
import { isWebDownload, startWebServer } from '../../../support/file-server.js';
import { bars, OFFLINE } from './support.js';

const COUNTS = 'select symbol, count(*) from minute_bars group by 1 order by 1';

test('every service loads, is fetched once, and is then skipped by version', async () => {
  const db = await newDatabase();
  const web = await startWebServer({ 'AAPL.csv': bars(10) });
  const bucket = await startBucket({
    'MSFT.csv.gz': gzipSync(bars(20)),
    'all.zip': zipSync({ 'IBM.csv': Buffer.from(bars(30)) }),
  });
  const drive = await startDrive([folder('top'), file('n', 'top', 'NVDA.csv', bars(40))]);
  const args = ['backfill', `${web.url}/AAPL.csv`, 'gs://bucket/*', 'gs://bucket/GONE.csv', 'gdrive://top'];
  const options = { db, env: { ...OFFLINE, ...bucket.env, ...drive.env } };

  const first = await barhaulJson(args, options);
  expect(first).toMatchObject({
    code: 1,
    files: { loaded: 4, failed: 1 },
    errors: [{ source: 'gs://bucket/GONE.csv' }],
  });
  expect((await db.rows(COUNTS)).map(Object.values)).toEqual([
    ['AAPL', 10],
    ['IBM', 30],
    ['MSFT', 20],
    ['NVDA', 40],
  ]);
  expect((await barhaulJson(args, options)).files).toEqual({ loaded: 0, skipped: 4, failed: 1 });
  expect([web, bucket, drive].map((server) => server.downloads().length)).toEqual([1, 2, 1]);
});

test(
  'content is known without a version or a length, and a cut last line is corrected',
  { tags: 'slow' },
  async () => {
    const db = await newDatabase();
    const bare = (body) => ({ body, headers: {}, framing: 'chunked' });
    const web = await startWebServer({ 'AAPL.csv': bare(bars(10).slice(0, -3)), 'copy/AAPL.csv': bars(12) });
    const load = (...paths) =>
      barhaulJson(['backfill', ...paths.map((path) => `${web.url}/${path}`)], { db, env: OFFLINE });
    const volume = () => db.one("select volume from minute_bars where ts = '2024-01-02 14:39Z'");

    await load('AAPL.csv');
    expect(await volume()).toBe(10);
    web.files['AAPL.csv'] = bare(bars(12));
    expect((await load('AAPL.csv')).rows).toMatchObject({ inserted: 2, updated: 1, conflicting: 0 });
    expect(await volume()).toBe(1009);
    expect(await load('AAPL.csv', 'copy/AAPL.csv')).toMatchObject({
      files: { loaded: 0, skipped: 2 },
      rows: { read: 0 },
    });
    expect(await db.rows('select distinct size from loaded_files')).toEqual([{ size: bars(12).length }]);
    expect(web.downloads()).toHaveLength(4);
  },
);

test('a stale download is not recorded as the version that was listed', async () => {
  const db = await newDatabase();
  const web = await startWebServer({ 'AAPL.csv': bars(12) });
  web.spoil(isWebDownload, { body: bars(10), headers: { etag: '"stale"' } });
  const load = async () =>
    (await barhaulJson(['backfill', `${web.url}/AAPL.csv`], { db, env: OFFLINE })).rows.inserted;
  expect([await load(), await load()]).toEqual([10, 2]);
});

test('secrets reach neither messages nor tables', async () => {
  const db = await newDatabase();
  const web = await startWebServer({ 'AAPL.csv': `${bars(30)}bad,1,1,1,1,1\n` });
  const link = (name) =>
    `${web.url.replace('//', '//s3cr3t:s3cr3t@')}/${name}?year=1&token=s3cr3t&X-Amz-Signature=s3cr3t`;
  const result = await barhaulJson(['backfill', link('AAPL.csv'), link('GONE.csv')], { db, env: OFFLINE });
  expect(result).toMatchObject({ code: 1, rows: { inserted: 30, rejected: 1 } });
  const stored = await db.rows('select * from loaded_files join rejected_rows using (source)');
  expect(stored).toMatchObject([{ source: expect.stringContaining('AAPL.csv?year=1') }]);
  expect(JSON.stringify([result, stored])).not.toContain('s3cr3t');
  expect(web.downloads()[0].query.token).toBe('s3cr3t');
});

test('a transfer that cannot be finished stores nothing, with exit 3', async () => {
  const db = await newDatabase();
  const web = await startWebServer({ 'AAPL.csv': { body: bars(5000), cutAt: 200_000 } });
  const env = { ...OFFLINE, BARHAUL_REMOTE_RETRIES: '0' };
  expect((await barhaul(['backfill', `${web.url}/AAPL.csv`], { db, env })).code).toBe(3);
  expect(
    await db.one('select (select count(*) from minute_bars) + (select count(*) from loaded_files)'),
  ).toBe(0);
});

test('export reads the Sheets in a Drive folder, and passes over one of notes', async () => {
  const sheet = (name, body) => native('spreadsheet', name, 'top', name, body);
  const drive = await startDrive([
    folder('top'),
    sheet('MSFT', bars(3)),
    sheet('Plans', 'task,owner\nbuy data,us\n'),
  ]);
  const { code, stdout, stderr } = await barhaul(['export', 'gdrive://top', '--format', 'csv'], {
    env: { ...OFFLINE, ...drive.env },
  });
  expect({ code, rows: stdout.match(/^MSFT,/gm)?.length }).toEqual({ code: 0, rows: 3 });
  expect(stderr).toMatch(/Plans.csv: Passed over/);
});

test.each([
  ['a listing', () => true],
  ['a download', ({ query }) => query.alt === 'media'],
])('Ctrl-C ends %s that hangs', async (_, matches) => {
  const bucket = await startBucket({ 'AAPL.csv': bars(3) });
  bucket.spoil(matches, 'hang');
  const env = { ...OFFLINE, ...bucket.env, BARHAUL_REMOTE_TIMEOUT: '1h' };
  const { child, done } = start(['export', 'gs://bucket'], { env });
  await vi.waitUntil(() => bucket.calls.some(matches), { timeout: 25_000 });
  child.kill('SIGINT');
  expect((await done).code).toBe(130);
});
