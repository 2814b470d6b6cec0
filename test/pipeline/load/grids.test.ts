import { expect, test } from 'vitest';
import { contentsOf, setUp } from '../../commands/history-support.js';
import { HEADER, nseBars, nseCsv, nseName } from '../../support/bars.js';

const SLOW = { tags: 'slow' };
const row = (day, clock) => `2025-03-0${day}T${clock.padEnd(8, ':00')}-05:00,10,12,9,11,1\n`;
const hours = (minute, days = [3, 4, 5]) =>
  days.flatMap((day) => [10, 11, 12, 13, 14, 15].map((hour) => row(day, `${hour}:${minute}`))).join('');
const named = (symbol, rows) => rows.replace(/^(?=.)/gm, `${symbol},`);

const gridsOf = async (db) =>
  db.one(`select string_agg(grid, ', ' order by grid) from (
    select concat_ws(' ', symbol, to_char(ts, ':MI'), count(*)) as grid from intraday_bars group by symbol, to_char(ts, ':MI')) grids`);
const ledgerOf = async (db) =>
  (await db.rows('select source from loaded_files order by 1')).map(({ source }) => source.split('/').at(-1));

/** The second file is refused for A, and so is not in the way of the third one's B. */
function threeFiles(folder) {
  return [
    named('A', hours('30')),
    named('A', hours('00')) + named('B', hours('00')),
    named('B', hours('30')),
  ].map((rows, index) => folder.write(`in/${index}.csv`, `symbol,${HEADER}${rows}`));
}

test('files on two grids give the result of loading them in turn', SLOW, async () => {
  for (const way of ['in turn', 'the first before', '1', '3']) {
    const { db, folder, run } = await setUp();
    const paths = threeFiles(folder);
    if (way === 'in turn') for (const path of paths) await run('backfill', path);
    else {
      if (way === 'the first before') await run('backfill', paths[0]);
      const args = ['backfill', ...paths, '--workers', Number(way) || 2];
      const [dry, real] = [await run(...args, '--dry-run'), await run(...args)];
      expect(real).toMatchObject({
        code: 1,
        files: { failed: 1 },
        errors: [{ source: expect.stringMatching(/1\.csv$/) }],
      });
      expect([dry.code, dry.files, dry.rows]).toEqual([1, real.files, real.rows]);
    }
    expect([way, await gridsOf(db), await ledgerOf(db)]).toEqual([
      way,
      'A :30 18, B :30 18',
      ['0.csv', '2.csv'],
    ]);
  }
});

test('a reading command leaves out the file that a load would', async () => {
  const { folder, run } = await setUp();
  const result = await run('export', ...threeFiles(folder), '--out', `${folder.path}/all.csv`);
  expect(result).toMatchObject({ code: 1, files: { read: 2, failed: 1 }, rows: { read: 36 } });
  expect(result.problems).toMatch(/overlaps one at .* in .*0\.csv/);
});

test('a file that is written anew on another grid is refused', async () => {
  const { db, folder, run } = await setUp();
  await run('backfill', folder.write('A.csv', HEADER + hours('30')));
  expect(await run('backfill', folder.write('A.csv', HEADER + hours('00')))).toMatchObject({ code: 1 });
  expect(await gridsOf(db)).toBe('A :30 18');
});

test('nothing is stored of a refused file of several transactions', SLOW, async () => {
  const { db, folder, run } = await setUp();
  const bars = nseBars(600_000);
  const late = bars.slice(-3).map((bar) => ({ ...bar, time: bar.time + 10_000 }));
  await run('backfill', folder.write(`old/${nseName('BIG')}`, nseCsv(late)));
  folder.write(`new/${nseName('BIG')}`, nseCsv(bars));
  folder.write(`new/${nseName('SMALL')}`, nseCsv(nseBars(10)));
  expect(await run('backfill', `${folder.path}/new`)).toMatchObject({
    code: 1,
    files: { loaded: 1, failed: 1 },
  });
  expect(await db.one('select count(*) from minute_bars')).toBe(13);
  expect(await db.one('select count(*) from loaded_files')).toBe(2);
});

test('live rows of a growing file are rejected, and the bars after them load', SLOW, async () => {
  const [grown, whole] = [await setUp(), await setUp()];
  let text = HEADER + hours('30', [3, 4, 5, 6]);
  const parts = [
    '',
    row(7, '10:30'),
    row(7, '10:47'),
    row(7, '11:30'),
    row(7, '11:47:13').trim(),
    `\n${row(7, '12:30')}`,
  ];
  for (const part of parts)
    expect(
      await grown.run('backfill', grown.folder.write('A.csv', (text += part)), '--max-rejected', 2),
    ).toMatchObject({ code: 0 });
  await whole.run('backfill', whole.folder.write('A.csv', text));
  expect(await gridsOf(grown.db)).toBe('A :30 27');
  expect(await contentsOf(grown.db)).toEqual(await contentsOf(whole.db));
  for (const { db } of [grown, whole]) {
    expect(await db.one('select array[rows_read, rows_rejected]::int[] from loaded_files')).toEqual([29, 2]);
    expect(await db.rows('select line, reason from rejected_rows order by 1')).toEqual([
      { line: 27, reason: expect.stringContaining('inside the 1h bar of 2025-03-07T15:30') },
      { line: 29, reason: expect.stringContaining('whole minute') },
    ]);
  }
});

test('among bars that are stamped at their end, a live row ends no short bar', async () => {
  const { db, folder, run } = await setUp();
  const text = HEADER + hours('30') + row(5, '15:47:13') + row(5, '16:30');
  await run('backfill', folder.write('A.csv', text), '--stamp', 'end');
  expect(await gridsOf(db)).toBe('A :30 19');
  expect(await db.rows('select line from rejected_rows')).toEqual([{ line: 20 }]);
});

test('a short bar may follow in the new part of a file, also in a dry run', SLOW, async () => {
  const { db, folder, run } = await setUp();
  const both = (rows) => named('A', rows) + named('B', rows);
  const text = `symbol,${HEADER}${both(hours('30'))}`;
  await run('backfill', folder.write('many.csv', text));
  const path = folder.write('many.csv', text + both(row(5, '16:00') + row(5, '16:21:13')));
  for (const flags of [['--dry-run'], []])
    expect(await run('backfill', path, ...flags)).toMatchObject({
      code: 0,
      rows: { inserted: 2, rejected: 2 },
    });
  expect(await gridsOf(db)).toBe('A :00 1, A :30 18, B :00 1, B :30 18');
});

test('a file that grows on a second grid is not stored again as shorter bars', SLOW, async () => {
  const { db, folder, run } = await setUp();
  await run('backfill', folder.write('A.csv', HEADER + hours('30')));
  expect(await run('backfill', folder.write('A.csv', HEADER + hours('30') + hours('00')))).toMatchObject({
    code: 1,
    errors: [{ message: expect.stringMatching(/held 1h bars.*like 30m bars/) }],
  });
  expect(await gridsOf(db)).toBe('A :30 18');
});
