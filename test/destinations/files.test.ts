import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { readParquet } from 'parquet-wasm';
import { expect, test } from 'vitest';
import { resolveDestinations } from '../../src/destinations/destinations.js';
import { newFolder } from '../support/folder.js';
import { batchOf, COLUMNS, duck, START, write } from './support.js';

const CSV = 'symbol,timestamp,close,ticks\nA,2026-05-29T00:00:00Z,0.25,0\n';

test('DuckDB reads Parquet with the right types and nulls', async () => {
  const path = join(newFolder().path, 'a.parquet');
  const batch = batchOf({ values: ['é', '=B'], codes: Uint8Array.of(1, 0) }, 2, {
    first: -(2 ** 40),
    step: 1,
  });
  batch.columns.day = Float64Array.of(-86_400_000, NaN);
  await write({ out: [path] }, [batch], { columns: [...COLUMNS, { name: 'day', type: 'day' }] });
  const types = (await duck(`describe from '${path}'`)).map((row) => row[1]);
  expect(types).toEqual(['VARCHAR', 'TIMESTAMP WITH TIME ZONE', 'DOUBLE', 'BIGINT', 'DATE']);
  expect(await duck(`from '${path}'`)).toEqual([
    ['=B', new Date(START), 0.25, -(2n ** 40n), new Date(-86_400_000)],
    ['é', new Date(START + 1), null, 1n - 2n ** 40n, null],
  ]);
});

test('large and small batches join in order, the same in every format', { tags: 'slow' }, async () => {
  const { path } = newFolder();
  const out = ['parquet', 'csv', 'jsonl'].map((format) => join(path, `a.${format}`));
  let rows = 0;
  const batches = [3, 130_000, 0, 5, 7, ...Array(14).fill(8192), 2].map((length, index) =>
    batchOf(`S${index}`, length, { first: (rows += length) - length }),
  );
  expect(await write({ out }, batches)).toBe(rows);
  const [parquet, csv, jsonl] = await Promise.all(
    out.map((file) =>
      duck(`select count(*), count_if(ticks <> n - 1), sum(hash(symbol, epoch_ms("timestamp"), close, ticks))
        from (select *, row_number() over () n from '${file}')`),
    ),
  );
  expect(parquet[0].slice(0, 2)).toEqual([BigInt(rows), 0n]);
  expect([csv, jsonl]).toEqual([parquet, parquet]);
  expect(await duck(`select count(distinct row_group_id) from parquet_metadata('${out[0]}')`)).toEqual([
    [19n],
  ]);
  expect(await duck(`select count(*) from '${out[0]}' where symbol = 'S4'`)).toEqual([[7n]]);
  expect(tableFromIPC(readParquet(readFileSync(out[0])).intoIPCStream()).get(rows - 1).symbol).toBe('S19');
});

test('no rows still give valid files', async () => {
  const { path } = newFolder();
  await write({ out: ['parquet', 'csv', 'jsonl'].map((format) => join(path, `a.${format}`)) }, []);
  expect(await duck(`select count(close) from '${path}/a.parquet'`)).toEqual([[0n]]);
  expect(readFileSync(join(path, 'a.csv'), 'utf8')).toBe('symbol,timestamp,close,ticks\n');
  expect(readFileSync(join(path, 'a.jsonl'), 'utf8')).toBe('');
});

test('a table is aligned', async () => {
  const path = join(newFolder().path, 'a.txt');
  await write({ out: [path], format: ['table'] }, [batchOf('A\tB', 2)]);
  expect(readFileSync(path, 'utf8').split('\n').slice(2)).toEqual([
    'A\\tB    2026-05-29T00:00:00Z   0.25      0',
    'A\\tB    2026-05-29T00:01:00Z             1',
    '',
  ]);
});

test('a failed run leaves the earlier file and nothing else', async () => {
  const folder = newFolder();
  const path = folder.write('a.csv', 'earlier');
  function* failing() {
    yield batchOf('A', 20_000);
    throw new Error('lost');
  }
  await expect(write({ out: [path] }, failing())).rejects.toThrow('lost');
  expect(readdirSync(folder.path)).toEqual(['a.csv']);
  expect(readFileSync(path, 'utf8')).toBe('earlier');
});

test('a replaced file keeps its link and its permissions', async () => {
  const folder = newFolder();
  const [real, link] = [folder.write('real.csv', ''), join(folder.path, 'link.csv')];
  chmodSync(real, 0o600);
  symlinkSync(real, link);
  await write({ out: [link] }, [batchOf('A', 1)]);
  expect([lstatSync(link).isSymbolicLink(), statSync(real).mode & 0o777]).toEqual([true, 0o600]);
  expect(readFileSync(real, 'utf8')).toBe(CSV);
});

test('a named pipe is written to, not replaced', async () => {
  const path = join(newFolder().path, 'pipe');
  execFileSync('mkfifo', [path]);
  const [text] = await Promise.all([readFile(path, 'utf8'), write({ out: [path] }, [batchOf('A', 1)])]);
  expect([text, statSync(path).isFIFO()]).toEqual([CSV, true]);
});

test.runIf(existsSync('/dev/full'))('a full disk is exit 3', async () => {
  await expect(write({ out: ['/dev/full'] }, [batchOf('A', 1)])).rejects.toMatchObject({
    exitCode: 3,
    message: expect.stringContaining('/dev/full: the disk is full'),
  });
});

test('rows that have no table are refused the database', async () => {
  await expect(write({ out: ['db'] }, [])).rejects.toThrow('The database has no table for bars');
});

test.each([
  [{}, true, [{ kind: 'stream', format: 'table' }]],
  [{ out: ['-', '/dev/stdout'] }, false, [{ kind: 'stream', format: 'csv' }]],
  [{ json: true }, false, []],
  [
    { out: ['a.NDJSON', 'new'] },
    true,
    [
      { kind: 'file', format: 'jsonl' },
      { kind: 'folder', formats: ['parquet'] },
    ],
  ],
  [{ out: ['v1.2/'], format: ['csv', 'parquet'] }, true, [{ kind: 'folder', formats: ['csv', 'parquet'] }]],
  [
    { out: ['kafka://a:1,b/t', 'pubsub://p/T'] },
    true,
    [
      { brokers: ['a:1', 'b:9092'], topic: 't' },
      { project: 'p', topic: 'T' },
    ],
  ],
])('destinations of %j', (options, isTerminal, expected) => {
  expect(resolveDestinations(options, isTerminal)).toMatchObject(expected);
});

test.each([
  [{ format: ['parquet'] }, 'terminal'],
  [{ format: ['csv', 'jsonl'] }, 'takes one --format'],
  [{ out: ['a.csv'], format: ['jsonl'] }, 'No --out takes --format jsonl'],
  [{ out: ['a.csv.gz'], format: ['csv'] }, 'no .gz files'],
  [{ out: ['a.dat'] }, 'does not tell its format'],
  [{ out: ['new'], format: ['table'] }, 'not table'],
  [{ out: ['-'], json: true }, '--json'],
  [{ out: ['s3://bucket/a'] }, 'cannot write to s3://'],
  [{ out: ['kafka://host'] }, 'kafka://host:port/topic'],
])('%j is refused', (options, message) => {
  expect(() => resolveDestinations(options, true)).toThrow(message);
});
