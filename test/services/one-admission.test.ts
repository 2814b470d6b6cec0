import { expect, test } from 'vitest';
import { barhaulJson } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { newEodhd } from '../support/eodhd-server.js';
import { newFolder } from '../support/folder.js';
import { topicOf } from './support/streams.js';

const SOUND = { open: 10, high: 12, low: 9, close: 11, volume: 100 };

/** Values that differ from a sound bar's, and what must be stored of them. */
const AWKWARD = [
  [{}, {}],
  [{ open: 0, high: 0, low: 0, close: 0, volume: 0 }],
  [{ open: 0, high: 0, low: 0, close: 0, volume: null }],
  [{ close: null }],
  [{ open: 'n/a' }],
  [{ volume: -1 }],
  [{ volume: 0 }, { volume: 0 }],
  [{ volume: 0.25 }, { volume: 0.25 }],
  [{ close: '11.5' }, { close: 11.5 }],
  [{ low: -3 }, { low: -3 }],
  [{ high: 8 }, { high: 8 }],
  [{}, {}],
];

const HOURS = [15, 16, 17, 18, 19, 20];
const hourly = [4, 5].flatMap((date) => HOURS.map((hour) => Date.UTC(2024, 2, date, hour, 30)));
const DAYS = [4, 5, 6, 7, 11, 12, 13, 14, 18, 19, 20, 21].map((date) => Date.UTC(2024, 2, date));
const isoDay = (time) => new Date(time).toISOString().slice(0, 10);

const CASES = {
  '1h': {
    symbol: 'ACME.US',
    times: hourly,
    // The price of the moment, which some vendors add to their last bar.
    extra: [{ ...SOUND, time: hourly.at(-1) + 1_033_000 }],
    written: (time) => ({ timestamp: new Date(time).toISOString() }),
    path: '/intraday/ACME.US',
    served: (time) => ({ timestamp: time / 1000 }),
    select: `select extract(epoch from ts)::float8 * 1000 as time, open, high, low, close, volume from intraday_bars`,
  },
  '1d': {
    symbol: 'ACME.NSE',
    times: DAYS,
    extra: [],
    // Midnight in India, as it is in New York.
    written: (time) => ({ timestamp: `${isoDay(time - 1)}T13:30:00-05:00` }),
    path: '/eod/ACME.NSE',
    served: (time) => ({ date: isoDay(time) }),
    select: `select extract(epoch from date)::float8 * 1000 as time, open, high, low, close, volume from daily_bars`,
  },
};

test.each(Object.entries(CASES))(
  'the same awkward %s rows give the same table from a file, a topic and a vendor',
  async (interval, { symbol, times, extra, written, path, served, select }) => {
    const rows = [...AWKWARD.map(([values], at) => ({ ...SOUND, ...values, time: times[at] })), ...extra];
    rows.splice(1, 0, rows[0]);
    const records = rows.map(({ time, ...values }) => ({ symbol, ...written(time), ...values }));
    const api = await newEodhd({
      [path]: rows.map(({ time, ...values }) => ({ ...served(time), ...values })),
    });
    const ways = {
      file: [
        newFolder().write('bars.jsonl', records.map((record) => `${JSON.stringify(record)}\n`).join('')),
      ],
      topic: [(await topicOf(records)).url],
      vendor: ['--symbol', symbol, '--from', '2024-03-01', '--to', '2024-03-31'],
    };
    const table = AWKWARD.flatMap(([, stored], at) =>
      stored ? { time: times[at], ...SOUND, ...stored } : [],
    );
    const rejected = rows.length - table.length - 1;
    for (const [way, args] of Object.entries(ways)) {
      const db = await newDatabase();
      const flags = ['--interval', interval, '--max-rejected', String(rejected - 2)];
      const result = await barhaulJson(['backfill', ...args, ...flags], { db, env: api.env });
      expect(result, way).toMatchObject({
        code: 0,
        rows: { read: rows.length, inserted: table.length, rejected },
      });
      expect(await db.rows(`${select} order by 1`), way).toEqual(table);
      expect(await db.one('select count(*) from rejected_rows'), way).toBe(rejected);
    }
  },
);

test('only a message, which has no neighbours, may say with null that its source has no volumes', async () => {
  const records = [100, null, 100].map((volume, at) => ({
    ...SOUND,
    volume,
    symbol: 'ACME.US',
    timestamp: hourly[at],
  }));
  const file = newFolder().write(
    'bars.jsonl',
    records.map((record) => `${JSON.stringify(record)}\n`).join(''),
  );
  const volumesFrom = async (source) => {
    const db = await newDatabase();
    await barhaulJson(['backfill', source, '--interval', '1h', '--max-rejected', '1'], { db });
    return (await db.rows('select volume from intraday_bars order by ts')).map(({ volume }) => volume);
  };
  expect(await volumesFrom(file)).toEqual([100, 100]);
  expect(await volumesFrom((await topicOf(records)).url)).toEqual([100, null, 100]);
});
