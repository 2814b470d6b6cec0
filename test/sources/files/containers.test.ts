import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { HEADER, nseBars, nseCsv } from '../../support/bars.js';
import { newFolder } from '../../support/folder.js';
import { read } from './read.js';

const BARS = nseBars(3000);
const CSV = Buffer.from(nseCsv(BARS));
const refusal = (message) => ({ bars: [], error: expect.stringMatching(message) });

describe('gzip', () => {
  test('is known by its content, also in several streams', async () => {
    const halves = [CSV.subarray(0, 70_001), CSV.subarray(70_001)].map((half) => gzipSync(half));
    expect((await read(Buffer.concat(halves))).bars).toEqual(BARS);
  });

  test('gives nothing when it is cut off', async () => {
    expect(await read(gzipSync(CSV).subarray(0, -20))).toMatchObject(refusal(/gzip archive is cut off/));
  });
});

describe('zip', () => {
  test('gives each member its own symbol, passes over strays, and names a member that fails', async () => {
    const zip = zipSync({
      'us/MSFT.csv.gz': gzipSync(CSV),
      'us/IBM.csv': CSV,
      'us/BAD.csv': Buffer.from('<html></html>'),
      'README.txt': Buffer.from('Thanks for your order'),
      'notes.txt': Buffer.from('Nothing to see'),
      '__MACOSX/us/._IBM.csv': Buffer.of(0, 5),
    });
    expect(await read(zip, {}, 'all.zip')).toMatchObject({
      series: ['IBM 1', 'MSFT 1'],
      errors: [{ source: 'all.zip/us/BAD.csv' }],
      strays: ['all.zip/notes.txt'],
    });
  });

  test("lends its name to an only member's symbol", async () => {
    expect((await read(zipSync({ 'data.csv': CSV }), {}, 'TSLA_1min.zip')).series).toEqual(['TSLA 1']);
  });

  test('is refused when cut off, or when a byte has changed', async () => {
    const zip = Buffer.from(zipSync({ 'IBM.csv': CSV }, { level: 0 }));
    expect(await read(zip.subarray(0, -30))).toMatchObject(refusal(/zip archive is cut off/));
    zip[zip.indexOf('.0\n', 5000) + 1] = 0x35;
    expect(await read(zip)).toMatchObject(refusal(/wrong checksum/));
  });

  test('that is a workbook is named as one', async () => {
    expect(await read(zipSync({ '[Content_Types].xml': Buffer.from('<x/>') }))).toMatchObject(
      refusal(/workbook.*CSV/),
    );
  });
});

describe('Parquet', () => {
  async function parquet(columns) {
    const folder = newFolder();
    const duck = await (await DuckDBInstance.create()).connect();
    const target = join(folder.path, 'out.parquet');
    await duck.run(
      `set timezone = 'Asia/Kolkata'; copy (select ${columns} from '${folder.write('in.csv', CSV)}') to '${target}' (row_group_size 2048, compression zstd)`,
    );
    return readFileSync(target);
  }

  test.each([
    ['instants and doubles', '*', {}],
    [
      'wall times, decimals, integers and text as bytes',
      'timestamp::timestamp_ns as time, open::decimal(12, 4) as open, high::decimal(38, 9) as high, low::text::blob as low, close, volume::bigint as volume',
      { tz: 'Asia/Kolkata' },
    ],
    [
      'a date and a clock',
      'timestamp::date as date, timestamp::timestamp::time as time, open, high, low, close, volume',
      { tz: '+05:30' },
    ],
    ['epochs in nanoseconds', 'epoch_ns(timestamp) as t, open, high, low, close, volume', {}],
  ])('with %s is read across row groups', async (_, columns, options) => {
    expect(await read(await parquet(columns), options)).toMatchObject({ error: undefined, bars: BARS });
  });

  test('rejects a row with a null, and is refused when cut off', async () => {
    const file = await parquet(
      `* replace (case when epoch_ms(timestamp) <> ${BARS[2500].time} then low end as low)`,
    );
    expect((await read(file)).rejected).toMatchObject([{ line: 2501, fault: 'incomplete' }]);
    expect(await read(file.subarray(0, -100))).toMatchObject(refusal(/Parquet file is cut off/));
  });
});

test('a JSON array that is cut off gives nothing', async () => {
  expect(await read(JSON.stringify(BARS).slice(0, -10))).toMatchObject(refusal(/JSON is cut off/));
});

test.each([
  ['a first line without end', 'x'.repeat(3 << 20), /Line 1 is longer than the limit/],
  ['a later line without end', gzipSync(CSV + '9'.repeat(3 << 20)), /Line 3002 is longer than the limit/],
  ['too many columns', `${HEADER.trim()}${',x'.repeat(30_000)}\n`, /columns, more than the limit/],
  ['deep JSON', '['.repeat(100_000), /nests deeper/],
  ['a deep JSON line', `{"a":${'['.repeat(1000)}\n`, /nests deeper/],
  ['archives in archives', gzipSync(gzipSync(gzipSync(gzipSync(CSV)))), /nested more than 3/],
  ['another kind of archive', Buffer.from('377abcaf271c', 'hex'), /7-Zip.*Unpack/],
])('the limits refuse %s', async (_, content, message) => {
  expect(await read(content)).toMatchObject(refusal(message));
});
