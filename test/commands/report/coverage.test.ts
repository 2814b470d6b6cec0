import { expect, test } from 'vitest';
import { columnsOf, worstCell } from '../../../src/commands/report/page/columns.js';
import { CELL } from '../../../src/operators/survey/cells.js';
import { bars, daily, without } from '../../operators/validate/support.js';
import { addIndex, databaseWith, reportOn } from './support.js';

/** Around a weekend and the holiday of Monday the 15th. */
const DAYS = '2024-01-11 2024-01-12 2024-01-16 2024-01-17';

test('the map tells closed days from holes, and puts the worst symbols first', async () => {
  const { map, bytes, totals, health } = await reportOn({
    rows: [
      ...bars('FULL.US', DAYS),
      ...without(bars('GAP.US', DAYS), /01-12 1[01]:/),
      ...without(bars('CUT.US', DAYS), /01-17 15:59/),
      ...without(bars('HOLE.US', DAYS), /01-16/),
      ...bars('STOP.US', '2024-01-11 2024-01-12'),
      ...bars('NEW.US', '2024-01-16 2024-01-17'),
      ...bars('ODD.US', `${DAYS} 2024-01-13`),
    ],
  });
  expect(map).toEqual([
    'STOP.US |##...ss|',
    'HOLE.US |##...M#|',
    'CUT.US |##...#p|',
    'GAP.US |#p...##|',
    'FULL.US |##...##|',
    'NEW.US |     ##|',
    'ODD.US |##+..##|',
  ]);
  expect([...bytes].filter((cell) => cell >= CELL.partial)).toEqual([CELL.partial + 99, CELL.partial + 69]);
  expect(totals).toMatchObject({ symbols: 7, complete: 21, partial: 2, missing: 1, stopped: 2 });
  expect(health.level).toBe('warnings');
});

test('a half day is complete, and a day that a market without a calendar shares is a holiday', async () => {
  const weeks = '2024-11-25 2024-11-26 2024-11-28 2024-11-29';
  const { map, health } = await reportOn({
    rows: [...bars('A.US', '2024-11-27'), ...bars('A.US', '2024-11-29', { to: '13:00' })],
  });
  expect(map).toEqual(['A.US |#.#|']);
  expect(health).toEqual({ level: 'healthy', reasons: [] });
  const inferred = await reportOn({ rows: [...daily('A.MI', weeks), ...daily('B.MI', weeks)] });
  expect(inferred.map).toEqual(['A.MI |##.##|', 'B.MI |##.##|']);
});

test('a series has stopped also on the days before the next one starts', async () => {
  const rows = [...daily('A.US', '2024-01-10 2024-01-11'), ...daily('B.US', '2024-01-17 2024-01-18')];
  expect((await reportOn({ rows })).map).toEqual(['A.US |##s...sss|', 'B.US |       ##|']);
});

test('a series that ends before --from has stopped, and one that starts after --to owes nothing', async () => {
  const rows = [...daily('A.US', '2024-01-10 2024-01-11'), ...daily('B.US', '2024-01-17 2024-01-18')];
  expect((await reportOn({ rows, selection: { from: '2024-01-17' } })).map).toEqual([
    'A.US |ss|',
    'B.US |##|',
  ]);
  expect((await reportOn({ rows, selection: { to: '2024-01-11' } })).map).toEqual(['A.US |##|', 'B.US |  |']);
});

test(
  'a database adds members without bars, departures and runs, and can be narrowed',
  { tags: 'slow' },
  async () => {
    const db = await databaseWith([...bars('IN.US', DAYS), ...bars('LEFT.US', '2024-01-11 2024-01-12')]);
    await addIndex(db, [
      ['IN.US', 'observed', '2024-01-10', null],
      ['IN.US', 'vendor', '2020-03-02', null],
      ['LEFT.US', 'observed', '2024-01-10', '2024-01-16'],
      ['LEFT.US', 'vendor', null, '2024-01-13'],
      ['NONE.US', 'observed', '2024-01-16', null],
    ]);
    const changesOf = ({ stored }) =>
      stored.changes.rows.map((row) => [0, 2, 3].map((at) => row[at]).join(' '));
    const all = await reportOn({ db });
    expect(all.map).toEqual(['NONE.US |MM...MM|', 'IN.US |##...##|', 'LEFT.US |##     |']);
    expect(all.health.reasons[0]).toBe('1 index member has no bars.');
    expect(changesOf(all)).toEqual([
      '2024-01-16 joined NONE.US',
      '2024-01-16 left LEFT.US',
      '2020-03-02 joined IN.US',
    ]);

    const early = await reportOn({ db, selection: { indices: ['X'], from: '2020-01-02' } });
    expect(early.notes).toEqual([
      expect.stringMatching(/^X.INDX: Its members before 2020-03-02 are not known/),
    ]);

    await db.rows(`insert into runs (command, host, pid, exit_code) values ('backfill', 'h', 1, 3)`);
    const narrowed = await reportOn({
      db,
      selection: { symbols: ['IN.US'], from: '2024-01-12', to: '2024-01-18' },
    });
    expect(narrowed.map).toEqual(['IN.US |#...##M|']);
    expect(changesOf(narrowed)).toEqual([]);
    expect(narrowed.health).toMatchObject({ level: 'errors', reasons: { 0: 'The last backfill failed.' } });
  },
);

test.each([
  [10, 'day'],
  [1000, 'week'],
  [5000, 'month'],
  [25_000, 'quarter'],
])('%i days make columns of a %s, which hide no hole', (days, expected) => {
  const { unit, columns } = columnsOf(Date.UTC(1960, 0, 6), { from: 0, to: days }, 900);
  expect(unit).toBe(expected);
  for (const hole of [0, 7, days - 1]) {
    const cells = new Uint8Array(days).fill(CELL.complete).fill(CELL.partial + 99, hole, hole + 1);
    const shown = () =>
      columns.map((column) => worstCell(cells, column)).filter((cell) => cell !== CELL.complete);
    expect(shown()).toEqual([CELL.partial + 99]);
    expect(worstCell(cells.fill(CELL.missing, 3, 4), { from: 0, to: days })).toBe(CELL.missing);
  }
});
