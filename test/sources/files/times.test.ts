import { describe, expect, test } from 'vitest';
import { read, withTimes } from './read.js';

const NEW_YORK = { tz: 'America/New_York' };
const series = (count, stepMinutes, start = Date.UTC(2024, 0, 2)) =>
  Array.from({ length: count }, (_, row) => new Date(start + row * stepMinutes * 60_000).toISOString());

describe('clock changes', () => {
  const autumn = ['00:59', '01:00', '01:59', '01:00', '01:59', '02:00'].map((clock) => `2023-11-05 ${clock}`);
  const instants = ['04:59', '05:00', '05:59', '06:00', '06:59', '07:00'].map(
    (clock) => `2023-11-05T${clock}:00Z`,
  );

  test('a repeated hour is settled by row order, oldest or newest first', async () => {
    const rising = await read(withTimes(autumn), NEW_YORK);
    expect(rising.times).toEqual(instants);
    expect(rising.bars.map(({ volume }) => volume)).toEqual([0, 1, 2, 3, 4, 5]);
    const falling = await read(withTimes(autumn.toReversed()), NEW_YORK);
    expect(falling.times).toEqual(instants);
    expect(falling.bars.map(({ volume }) => volume)).toEqual([5, 4, 3, 2, 1, 0]);
  });

  test('hourly bars repeat their time without stepping back', async () => {
    const { times } = await read(
      withTimes(['00', '01', '01', '02'].map((hour) => `2023-11-05 ${hour}:00`)),
      NEW_YORK,
    );
    expect(times).toEqual(['04', '05', '06', '07'].map((hour) => `2023-11-05T${hour}:00:00Z`));
  });

  test('an order that settles nothing rejects those rows, and a single pass warns', async () => {
    const shuffled = await read(withTimes(autumn.toSpliced(5, 0, '2023-11-05 01:30')), NEW_YORK);
    expect(shuffled.rejected.map(({ line }) => line)).toEqual([3, 4, 5, 6, 7]);
    expect((await read(withTimes(autumn.slice(0, 3)), NEW_YORK)).warnings).toContainEqual(
      expect.stringMatching(/only once/),
    );
  });

  test('a skipped time is rejected', async () => {
    const { times, rejected } = await read(
      withTimes(['01:59', '02:30', '03:00'].map((clock) => `2024-03-10 ${clock}`)),
      NEW_YORK,
    );
    expect(times).toEqual(['2024-03-10T06:59:00Z', '2024-03-10T07:00:00Z']);
    expect(rejected).toMatchObject([{ line: 3, reason: expect.stringMatching(/skips/) }]);
  });

  test('offsets may change from row to row, and outweigh --tz', async () => {
    const { times } = await read(
      withTimes(['2024-03-10 01:59-05:00', '2024-03-10 03:00-04:00', '2024-03-10 07:01Z']),
      { tz: 'Asia/Tokyo' },
    );
    expect(times).toEqual(['2024-03-10T06:59:00Z', '2024-03-10T07:00:00Z', '2024-03-10T07:01:00Z']);
  });
});

describe('day and month', () => {
  /** So many rows that the one date that tells lies far beyond the sample. */
  const unclear = series(2880, 1).map((iso) => `01/${iso.slice(8, 10)}/2024 ${iso.slice(11, 16)}Z`);

  test('an order that the file does not prove is refused until --date-order gives it', async () => {
    expect((await read(withTimes(unclear))).error).toMatch(/"01\/02\/2024".*--date-order/);
    expect((await read(withTimes(unclear), { dateOrder: 'dmy' })).times[0]).toBe('2024-02-01T00:00:00Z');
  });

  test('one date at the very end proves it', async () => {
    const { times } = await read(withTimes([...unclear, '01/13/2024 00:00Z']));
    expect([times[0], times.at(-1)]).toEqual(['2024-01-02T00:00:00Z', '2024-01-13T00:00:00Z']);
  });

  test('dates in both orders are refused', async () => {
    expect((await read(withTimes(['13/01/2024', '14/01/2024', '01/15/2024', '01/16/2024']))).error).toMatch(
      /both orders/,
    );
  });

  test('a two-digit year may come first', async () => {
    const content = withTimes(['17/01/02', '17/01/03', '17/01/04']);
    expect((await read(content)).error).toMatch(/--date-order/);
    expect((await read(content, { dateOrder: 'ymd' })).times[0]).toBe('2017-01-02T00:00:00Z');
  });
});

describe('bar length', () => {
  const hourlyWithShortFirst = [2, 3, 4].flatMap((day) =>
    ['09:30', '10:00', '11:00', '12:00', '13:00', '14:00', '15:00'].map(
      (clock) => `2024-01-0${day} ${clock}Z`,
    ),
  );
  test.each([
    ['minutes', series(30, 1), 1],
    ['five minutes', series(4, 5), 5],
    ['four hours', series(12, 240), 240],
    ['hours after a short first bar', hourlyWithShortFirst, 60],
    ['a thinly traded stock', [0, 2, 6, 13, 14, 44, 46, 120].map((minute) => series(2, minute)[1]), 1],
    ['dates', ['2024-01-02'], 1440],
    ['local midnights', ['2024-01-02T00:00+05:30', '2024-01-03T00:00+05:30'], 1440],
    ['midnights without a zone', ['2024-01-02 00:00:00', '2024-01-03 00:00:00'], 1440],
    ['epochs at midnight in New York', series(5, 1440, Date.UTC(2024, 0, 2, 5)).map(Date.parse), 1440],
  ])('of %s', async (_, times, minutes) => {
    const result = await read(withTimes(times));
    expect(result).toMatchObject({ series: [`AAPL ${minutes}`], rejected: [], warnings: [] });
    if (minutes === 1440) expect(result.times[0]).toBe('2024-01-02T00:00:00Z');
  });

  test('too few rows are one-minute bars, with a warning, unless the name or --interval says otherwise', async () => {
    const content = withTimes(series(1, 1, Date.UTC(2024, 0, 2, 10)));
    expect(await read(content)).toMatchObject({
      series: ['AAPL 1'],
      warnings: [expect.stringMatching(/too few rows/)],
    });
    expect(await read(content, {}, 'AAPL_5min.csv')).toMatchObject({ series: ['AAPL 5'], warnings: [] });
    expect(await read(content, { interval: 60 })).toMatchObject({ series: ['AAPL 60'], warnings: [] });
  });

  test("a daily stamp late in the UTC day needs the exchange's zone", async () => {
    const content = withTimes(series(5, 1440, Date.UTC(2024, 0, 1, 18, 30)));
    expect((await read(content)).error).toMatch(/--tz/);
    expect((await read(content, { tz: 'Asia/Kolkata' })).times[0]).toBe('2024-01-02T00:00:00Z');
  });

  test('many symbols at one midnight are not taken for daily bars when minutes follow', async () => {
    const lines = series(3, 1).flatMap((iso) =>
      Array.from({ length: 2000 }, (_, coin) => `C${coin},${iso.slice(0, 19)},10,12,9,11,5\n`),
    );
    const content = `symbol,time,open,high,low,close,volume\n${lines.join('')}`;
    const { bars, keys } = await read(content, { tz: 'UTC' });
    expect([bars.length, keys[0]]).toEqual([6000, 'C0 1']);
    expect((await read(content)).error).toMatch(/--tz/);
  });

  test.each([
    ['seconds', series(30, 1 / 6), {}, /less than a minute/],
    ['weeks', series(6, 7 * 1440).map((iso) => iso.slice(0, 10)), {}, /weekly or monthly/],
    [
      'five-minute bars followed by minutes',
      [...series(30, 5), ...series(300, 1, Date.UTC(2024, 0, 3))],
      {},
      /mixes bar lengths/,
    ],
    ['minutes whose clock column was missed', Array(30).fill('2024-01-02'), {}, /--columns clock=/],
    ['minutes given as daily', series(30, 1), { interval: 1440 }, /several bars a day/],
  ])('refuses %s', async (_, times, options, message) => {
    expect(await read(withTimes(times), options)).toMatchObject({
      bars: [],
      error: expect.stringMatching(message),
    });
  });
});

test('two rows at midnight in New York are daily bars', async () => {
  const rows = [1711080000000, 1711339200000].map((t) => ({ t, o: 10, h: 12, l: 9, c: 11, v: 5 }));
  expect(await read(JSON.stringify(rows), {}, 'AAPL.json')).toMatchObject({
    series: ['AAPL 1440'],
    times: ['2024-03-22T00:00:00Z', '2024-03-25T00:00:00Z'],
  });
});
