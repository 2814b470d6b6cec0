import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { codeText } from '../../src/market/columns.js';
import { DAY_MS } from '../../src/runtime/durations.js';
import { newFolder } from '../support/folder.js';
import { batchOf, duck, filesIn, write } from './support.js';

const BY_DATE = { partitionBy: 'date' };
const days = (symbol, count) => batchOf(symbol, count, { step: DAY_MS });

test('running again replaces our files and only ours', async () => {
  const folder = newFolder();
  const out = [folder.path];
  await write({ out, format: ['csv', 'parquet'] }, [days('A', 3), days('B', 2)], BY_DATE);
  await write({ out }, [days('A', 1)], { name: 'windows' });
  expect(
    await duck(
      `select date::text, list(symbol) from '${folder.path}/bars/*/*.parquet' group by 1 order by 1`,
    ),
  ).toEqual([
    ['2026-05-29', ['A', 'B']],
    ['2026-05-30', ['A', 'B']],
    ['2026-05-31', ['A']],
  ]);
  folder.write('bars/date=2026-05-30/part-1.csv', 'mine');
  folder.write('bars/date=2026-05-29/part-0.csv', 'now mine');
  await write({ out }, [days('C', 1)], BY_DATE);
  expect(filesIn(folder.path)).toEqual([
    'bars/date=2026-05-29/part-0.csv',
    'bars/date=2026-05-29/part-0.parquet',
    'bars/date=2026-05-30/part-1.csv',
    'windows/part-0.parquet',
  ]);
  expect(readdirSync(join(folder.path, 'bars')).sort()).toEqual([
    '.barhaul-files',
    'date=2026-05-29',
    'date=2026-05-30',
  ]);
});

test("a user's file in our place is not overwritten", async () => {
  const folder = newFolder();
  const path = folder.write('bars/part-0.csv', 'mine');
  await expect(write({ out: [folder.path], format: ['csv'] }, [])).rejects.toThrow('is in the way');
  expect(readFileSync(path, 'utf8')).toBe('mine');
});

test('a manifest cannot name a file outside its folder', async () => {
  const folder = newFolder();
  const options = { out: [folder.path], format: ['csv'] };
  await write(options, []);
  const manifest = join(folder.path, 'bars/.barhaul-files');
  folder.write('part-0.csv', readFileSync(join(folder.path, 'bars/part-0.csv')));
  appendFileSync(manifest, readFileSync(manifest, 'utf8').replace(' ', ' ../'));
  await write(options, []);
  expect(filesIn(folder.path)).toEqual(['bars/part-0.csv', 'part-0.csv']);
});

test('any symbol is one folder, and DuckDB reads it back', async () => {
  const { path } = newFolder();
  const symbols = ['BTC/USDT', '..', '../../x', 'a=b%20 c', 'NULL', '^GSPC', 'M&M.NSE', '日経', 'a\\b*'];
  const mixed = batchOf(
    codeText(18, (row) => symbols[row % 9]),
    18,
  );
  await write({ out: [path] }, [mixed], { partitionBy: 'symbol' });
  expect(filesIn(path).map((file) => file.split('/').length)).toEqual(Array(9).fill(3));
  const rows = await duck(`select symbol from '${path}/bars/*/*.parquet' order by ticks`);
  expect(rows.flat()).toEqual([...symbols, ...symbols]);
});

test('partitions that outgrow memory are complete and in order', { tags: 'slow' }, async () => {
  const { path } = newFolder();
  function* batches() {
    for (let n = 0; n < 12; n++) yield batchOf(`S${n}`, 100_000, { first: n * 100_000 });
  }
  await write({ out: [path] }, batches(), BY_DATE);
  const counts = await duck(`select count(distinct ticks), count(distinct filename), count_if(ticks < before),
    count_if(date <> make_timestamp(epoch_us("timestamp"))::date or symbol <> 'S' || ticks // 100000)
    from (select *, lag(ticks) over (partition by filename order by file_row_number) as before
      from read_parquet('${path}/bars/*/*.parquet', filename = true, file_row_number = true))`);
  expect(counts).toEqual([[1_200_000n, 70n, 0n, 0n]]);
});

test('numbered parts add up, and those past a checkpoint go', async () => {
  const { path } = newFolder();
  const add = (n) =>
    write({ out: [path], format: ['csv'] }, [days('A', 1)], {
      part: { name: `${n}`, keeps: (name) => Number(name) < n },
    });
  for (const n of [1, 2, 3, 2]) await add(n);
  expect(filesIn(path)).toEqual(['bars/part-1.csv', 'bars/part-2.csv']);
});

test('a live run is left alone, and a killed one is cleared away', async () => {
  const { path } = newFolder();
  const [script] = buildSync({
    stdin: {
      resolveDir: fileURLToPath(new URL('../../src/runtime/disk', import.meta.url)),
      contents: `import { Staging } from './staging.js';
        require('node:fs').writeFileSync(new Staging(process.argv[1]).newPath(), 'half');
        console.log('ready');
        process.stdin.resume();`,
    },
    bundle: true,
    platform: 'node',
    write: false,
  }).outputFiles;
  const child = spawn(process.execPath, ['-e', script.text, join(path, 'bars')]);
  onTestFinished(() => void child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  const options = { out: [path], format: ['csv'] };
  await expect(write(options, [])).rejects.toThrow('Another barhaul is writing');
  expect(filesIn(path)).toHaveLength(1);
  child.kill('SIGKILL');
  await once(child, 'close');
  await write(options, []);
  expect(filesIn(path)).toEqual(['bars/part-0.csv']);
});
