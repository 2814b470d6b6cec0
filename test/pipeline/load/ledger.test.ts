import { appendFileSync, statSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { nseBars, nseCsv, nseLine, nseName, storedBars } from '../../support/bars.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';
import { backfill } from './support.js';

const BARS = nseBars(100).map((bar) => ({ ...bar, volume: 12_345 }));
const CSV = nseCsv(BARS);

test('a file is known by its content and by how it is read', { tags: 'slow' }, async () => {
  const [db, folder] = [await newDatabase(), newFolder()];
  const file = folder.write(`a/${nseName('X')}`, CSV);
  await backfill(db, file);
  folder.write(`b/${nseName('X')}`, CSV);
  folder.write(`b/${nseName('Y')}`, CSV);
  expect(await backfill(db, folder.path)).toMatchObject({
    files: { loaded: 1, skipped: 2 },
    rows: { read: 100, inserted: 100 },
  });
  expect(await backfill(db, file, '--force')).toMatchObject({
    files: { loaded: 1 },
    rows: { unchanged: 100 },
  });

  const { atime, mtime } = statSync(file);
  folder.write(`a/${nseName('X')}`, CSV.replace('12345', '54321'));
  utimesSync(file, atime, mtime);
  expect((await backfill(db, file)).rows).toMatchObject({ unchanged: 99, conflicting: 1 });
});

test('a file that changes back is loaded again', { tags: 'slow' }, async () => {
  const [db, folder] = [await newDatabase(), newFolder()];
  for (const content of [CSV, CSV.replace('12345', '54321'), CSV]) {
    await backfill(db, folder.write(nseName('X'), content), '--on-conflict', 'update');
  }
  expect(await storedBars(db, 'X.NSE')).toEqual(BARS);
});

test(
  'a file that grows costs its new part, and a line that was cut short is corrected',
  { tags: 'slow' },
  async () => {
    const [db, folder] = [await newDatabase(), newFolder()];
    const upTo = (row, short) => nseCsv(BARS.slice(0, row)).length - short;
    const file = folder.write(nseName('X'), CSV.slice(0, upTo(50, 5)));
    const growTo = async (end) => {
      appendFileSync(file, CSV.slice(statSync(file).size, end));
      return (await backfill(db, file)).rows;
    };

    expect((await backfill(db, file)).warnings).toMatchObject([
      { line: 51, message: expect.stringMatching(/no line end/) },
    ]);
    expect((await storedBars(db, 'X.NSE')).at(-1).volume).toBe(123);
    expect(await growTo(upTo(60, 25))).toMatchObject({
      read: 11,
      updated: 1,
      inserted: 9,
      rejected: 1,
      conflicting: 0,
    });
    expect(await db.rows('select line from rejected_rows')).toEqual([{ line: 61 }]);
    expect(await growTo(CSV.length)).toMatchObject({ read: 41, inserted: 41 });
    expect(await storedBars(db, 'X.NSE')).toEqual(BARS);
    expect(await db.rows('select line from rejected_rows')).toEqual([]);

    appendFileSync(file, nseLine(BARS[0]).replace('+05:30', '+05:30 oops'));
    await backfill(db, file);
    expect(await db.rows('select line, rows_read from rejected_rows, loaded_files')).toEqual([
      { line: 102, rows_read: 101 },
    ]);
  },
);

test('a bar whose symbol was cut short is taken back', { tags: 'slow' }, async () => {
  const [db, folder] = [await newDatabase(), newFolder()];
  const content = CSV.replaceAll('\n', ',TATA\n').replace('TATA', 'symbol');
  await backfill(db, folder.write('bars.csv', content.slice(0, -3)));
  await backfill(db, folder.write('bars.csv', content));
  expect(await db.rows('select symbol, count(*) from minute_bars group by 1')).toEqual([
    { symbol: 'TATA', count: 100 },
  ]);
});

test('a file that grows through a repeated hour is read whole, since row order settles that hour', async () => {
  const [db, folder] = [await newDatabase(), newFolder()];
  const rows = (clocks) => clocks.map((clock) => `2023-11-05 ${clock},1,1,1,1\n`).join('');
  const file = folder.write(
    'BTC.csv',
    `time,open,high,low,close\n${rows(['00:58', '00:59', '01:00', '01:59'])}`,
  );
  await backfill(db, file, '--tz', 'America/New_York');
  appendFileSync(file, rows(['01:00', '01:01']));
  expect((await backfill(db, file, '--tz', 'America/New_York')).rows).toMatchObject({
    inserted: 2,
    unchanged: 4,
  });
  expect(await db.one('select max(ts) from minute_bars')).toEqual(new Date('2023-11-05T06:01Z'));
});
