import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { backfillFiles } from '../../../src/commands/backfill/backfill-files.js';
import { undo } from '../../../src/commands/history/undo.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';
import { call, withoutThreads } from '../../support/in-process.js';

const HEADER = 'time,open,high,low,close\n';
const UPDATE = { onConflict: 'update' };
const line = (minute, close) =>
  `${new Date(Date.UTC(2024, 0, 8, 10, minute)).toISOString().slice(0, 16)},10,99,1,${close}\n`;
const csv = (...closes) => HEADER + closes.map((close, minute) => line(minute, close)).join('');
const rows = (count) => csv(...Array(count).fill(11));

async function setUp() {
  withoutThreads();
  const [db, { write }] = [await newDatabase(), newFolder()];
  return {
    db,
    write,
    load: (paths, { tz = 'UTC', symbol = 'X', dateOrder, ...options } = {}) =>
      call(db, backfillFiles, [paths].flat(), { reading: { tz, symbol, dateOrder }, ...options }),
    closes: () => db.one('select array_agg(close order by ts) from minute_bars'),
    span: async () =>
      Object.values(
        (
          await db.rows("select count(*), to_char(min(ts) at time zone 'UTC', 'MM-DD HH24') from minute_bars")
        )[0],
      ),
  };
}

test('corrections outlast a history file that grows, and both are then skipped', async () => {
  const { write, load, closes } = await setUp();
  const files = [write('a.csv', csv(11, 12, 13)), write('b.csv', csv(11, 22))];
  await load(files, UPDATE);
  expect((await load(files, UPDATE)).files).toMatchObject({ loaded: 0, skipped: 2 });
  write('a.csv', csv(11, 12, 13, 14));
  await load(files, UPDATE);
  expect(await closes()).toEqual([11, 22, 13, 14]);
  expect((await load(files, UPDATE)).files).toMatchObject({ loaded: 0, skipped: 2 });
});

test('a good file is loaded again after a bad one', async () => {
  const { write, load, closes } = await setUp();
  const [good, bad] = [write('good.csv', csv(11, 12)), write('bad.csv', csv(91, 92))];
  for (const file of [good, bad, good]) await load(file, UPDATE);
  expect(await closes()).toEqual([11, 12]);
});

test('a file revises its own last bar, at the cost of its new part', async () => {
  const { write, load, closes } = await setUp();
  await load(write('a.csv', csv(11, 12)));
  expect((await load(write('a.csv', csv(11, 12) + line(1, 22)))).rows).toMatchObject({ read: 1, updated: 1 });
  expect(await closes()).toEqual([11, 22]);
});

test.for([false, true])('growing does not turn a conflict into a revision (force: %s)', async (force) => {
  const { write, load, closes } = await setUp();
  await load(write('a.csv', csv(11, 12)));
  await load(write('a.csv', csv(91, 92)));
  await load(write('a.csv', csv(91, 92, 13) + line(1, 93)), { force });
  expect(await closes()).toEqual([11, 12, 13]);
});

test('a cut line is corrected under another policy', async () => {
  const { write, load, closes } = await setUp();
  await load(write('a.csv', csv(11, 12).slice(0, -2)), UPDATE);
  await load(write('a.csv', csv(11, 12)));
  expect(await closes()).toEqual([11, 12]);
});

test('a correction without an adjusted close keeps the factor', async () => {
  const { db, write, load } = await setUp();
  await load(write('a.csv', 'date,open,high,low,close,adjusted_close\n2024-01-08,10,20,5,10,5\n'));
  await load(write('b.csv', 'date,open,high,low,close\n2024-01-08,10,20,5,12\n'), UPDATE);
  expect(await db.rows('select close, adjusted_close from daily_bars')).toEqual([
    { close: 12, adjusted_close: 6 },
  ]);
});

test('a file with too many rejected rows fails each time', async () => {
  const { write, load } = await setUp();
  const file = write('a.csv', csv(...Array(50).fill(11), ...Array(50).fill('x')));
  for (let turn = 0; turn < 2; turn++)
    expect(await load(file)).toMatchObject({ code: 1, files: { failed: 1, skipped: 0 } });
});

test.for([
  ['as it was', 'a.csv', rows(200), 200],
  ['grown', 'a.csv', rows(210), 210],
  ['moved', 'b/a.csv', rows(200), 200],
  ['moved and grown', 'b/a.csv', rows(210), 210],
  ['gzipped', 'a.csv.gz', gzipSync(rows(200)), 200],
])('a file in another zone is refused until --replace: %s', async ([, name, content, count]) => {
  const { write, load, span } = await setUp();
  const { run } = await load(write('a.csv', rows(200)), { tz: 'Asia/Tokyo' });
  const file = write(name, content);
  const message = expect.stringMatching(new RegExp(`^Run ${run} .*Asia/Tokyo.*--replace`));
  expect(await load(file)).toMatchObject({ code: 1, files: { failed: 1 }, errors: [{ message }] });
  expect(await span()).toEqual([200, '01-08 01']);
  expect(await load(file, { replace: true })).toMatchObject({ code: 0, replaced: { removed: 200 } });
  expect(await span()).toEqual([count, '01-08 10']);
});

test('another date order is refused, and --force loads beside the first', async () => {
  const { write, load, span } = await setUp();
  const file = write('a.csv', rows(3).replaceAll('2024-01-08T', '01/08/2024 '));
  await load(file, { dateOrder: 'dmy' });
  expect((await load(file, { dateOrder: 'mdy' })).code).toBe(1);
  expect((await load(file, { dateOrder: 'mdy', force: true })).code).toBe(0);
  expect(await span()).toEqual([6, '01-08 10']);
});

test('an option without effect passes, and another symbol warns', async () => {
  const { write, load } = await setUp();
  const file = write('a.csv', rows(3));
  await load(file);
  expect(await load(file, { tz: 'Europe/London' })).toMatchObject({
    code: 0,
    warnings: [],
    rows: { unchanged: 3 },
  });
  expect(await load(file, { symbol: 'Y' })).toMatchObject({
    code: 0,
    rows: { inserted: 3 },
    warnings: [{ message: expect.stringMatching(/another symbol/) }],
  });
});

test('a file is refused just while its wrong bars are stored', async () => {
  const { db, write, load, span } = await setUp();
  const file = write('a.csv', rows(3));
  const wrong = await load(file, { tz: 'Asia/Tokyo' });
  const first = await call(db, undo, wrong.run, {});
  await call(db, undo, wrong.run, {});
  await call(db, undo, first.run, {});
  expect((await load(file)).code).toBe(1);
  await call(db, undo, wrong.run, {});
  expect((await load(file)).code).toBe(0);
  expect(await span()).toEqual([3, '01-08 10']);
});

test('--replace loses nothing to a file that cannot be read', async () => {
  const { write, load, closes } = await setUp();
  await load(write('a.csv', csv(11, 12)));
  expect((await load(write('a.csv', 'not,a\nbar,file\n'), { replace: true })).code).toBe(1);
  expect(await closes()).toEqual([11, 12]);
});

test('--replace loses nothing to a file with too many rejected rows', async () => {
  const { write, load, span } = await setUp();
  await load(write('a.csv', rows(100)));
  const broken = write('a.csv', csv(...Array(50).fill(11), ...Array(50).fill('x')));
  expect((await load(broken, { replace: true })).code).toBe(1);
  expect(await span()).toEqual([100, '01-08 10']);
});
