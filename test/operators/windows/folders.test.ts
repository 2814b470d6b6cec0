import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/market/random.js';
import { duck, filesIn } from '../../destinations/support.js';
import { barhaulJson, start } from '../../support/cli.js';
import { newFolder } from '../../support/folder.js';
import { event, START } from './support.js';

const DAY = 86_400_000;

test(
  'a folder has typed date partitions, and another run leaves only its own files and foreign ones',
  { tags: 'slow' },
  async () => {
    const { path, write } = newFolder();
    const out = join(path, 'out');
    const ticks = event('A', 0, 1) + event('A', 0, 1) + event('A', DAY, 2.5, null, { simulated: true });
    const args = [
      'windows',
      write('t.jsonl', `${ticks}oops\n`),
      '--out',
      out,
      '--raw',
      '--max-rejected',
      '1',
    ];
    expect(await barhaulJson([...args, '--format', 'parquet', '--format', 'csv'])).toMatchObject({
      code: 0,
      written: 2,
      rows: { read: 4, used: 2, duplicate: 1, skipped: 0, rejected: 1 },
    });
    const types = await duck(
      `select column_name || ' ' || column_type from (describe from '${out}/windows/**/*.parquet')`,
    );
    expect(types.flat()).toEqual([
      'symbol VARCHAR',
      ...['start', 'end'].map((name) => `window_${name} TIMESTAMP WITH TIME ZONE`),
      ...['avg', 'min', 'max', 'first', 'last'].map((name) => `price_${name} DOUBLE`),
      'pct_change DOUBLE',
      'volume DOUBLE',
      'ticks BIGINT',
      'date DATE',
    ]);
    for (const format of ['parquet', 'csv']) {
      expect(
        await duck(
          `select date::text, epoch_ms(timestamp)::double, price, volume::double, simulated::int from '${out}/ticks/**/*.${format}' order by 1`,
        ),
      ).toEqual([
        ['2026-05-29', START, 1, 1, 0],
        ['2026-05-30', START + DAY, 2.5, null, 1],
      ]);
    }
    expect(await duck(`select line::int, raw from '${out}/rejected/*.jsonl'`)).toEqual([[4, 'oops']]);

    write('out/windows/date=2026-05-30/mine.csv', 'mine');
    write('t.jsonl', event('A', 0, 1));
    await barhaulJson(args);
    const expected = [
      'ticks/date=2026-05-29/part-0.parquet',
      'windows/date=2026-05-29/part-0.parquet',
      'windows/date=2026-05-30/mine.csv',
    ];
    expect(filesIn(out)).toEqual(expected);

    const failed = await barhaulJson([...args, write('empty.csv', '')]);
    expect(failed.errors.at(-1).message).toContain('Left as it was');
    expect(filesIn(out)).toEqual(expected);
  },
);

test(
  'many pieces, any number of workers and a kill -9 all give the same windows',
  { tags: 'slow' },
  async () => {
    const { path, write } = newFolder();
    const random = seededRandom(7);
    // One-sided quotes and a running total, so that each piece needs what the one before it left.
    const lines = Array.from({ length: 200_000 }, (_, row) => {
      const price = 100 + Math.floor(random() * 1000) / 100;
      const sides = row < 10 ? `${price},${price}` : row % 70_000 === 0 ? `,${price}` : `${price},`;
      return `${row % 5 ? 'A' : 'B'},${START + row * 100},${sides},${row}\n`;
    });
    const file = write('quotes.csv', `symbol,timestamp,bid,ask,volume\n${lines.join('')}`);
    const command = (out, ...more) => [
      'windows',
      file,
      '--cumulative-volume',
      '--window',
      '7m',
      '--format',
      'csv',
      '--out',
      join(path, out),
      ...more,
    ];
    const windowsIn = (out) => readFileSync(join(path, out, 'windows/date=2026-05-29/part-0.csv'), 'utf8');
    await barhaulJson(command('one', '--workers', '1'));
    expect(await duck(`select sum(ticks)::int, sum(volume)::int from '${path}/one/windows/*/*.csv'`)).toEqual(
      [[200_000, 199_999 + 199_995]],
    );

    // With --raw, a task takes fewer pieces.
    const again = command('two', '--workers', '2', '--raw');
    write('two/windows/mine.txt', 'mine');
    const { child, done } = start(again);
    const staging = join(path, 'two/ticks');
    while (child.exitCode === null && !(existsSync(staging) && readdirSync(staging).length > 0))
      await sleep(1);
    child.kill('SIGKILL');
    expect((await done).signal).toBe('SIGKILL');
    expect((await barhaulJson(again)).code).toBe(0);
    expect(filesIn(join(path, 'two'))).toEqual([
      'ticks/date=2026-05-29/part-0.csv',
      'windows/date=2026-05-29/part-0.csv',
      'windows/mine.txt',
    ]);
    expect(windowsIn('two')).toBe(windowsIn('one'));
    expect(await duck(`select count(*)::int from '${path}/two/ticks/*/*.csv'`)).toEqual([[200_000]]);
  },
);
