import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { commandsOn, doubled } from '../commands/history-support.js';
import { nseBars, nseCsv, nseName } from './bars.js';
import { barhaul } from './cli.js';
import { indexReply, newEodhd } from './eodhd-server.js';
import { newFolder } from './folder.js';

/** Without the times and paths that differ from one tour to the next. */
const STORED = [
  'select * from minute_bars order by 1, 2',
  'select * from daily_bars order by 1, 2',
  'select * from adjusted_minute_bars order by 1, 2',
  'select symbol, ex_date, amount from dividends order by 1, 2',
  'select symbol, date, new_shares from splits order by 1, 2',
  'select * from anomalies order by 1, 2, 3',
  'select symbol, name, isin from instruments order by 1',
  'select line, reason, raw from rejected_rows',
  `select * from members_on('X.INDX', '2016-01-04')`,
];

/** Runs every command that uses the database, each as the weakest role that should do, and gives what they stored and read back. */
export async function tour({ loader, owner = loader, reader = loader }) {
  const folder = newFolder();
  const prices = { open: 10, high: 12, low: 9, close: 0.1 + 10.2, volume: 100 };
  const api = await newEodhd({
    '/fundamentals/X.INDX': {
      ...indexReply([
        { Code: 'A', Exchange: 'US', Name: 'Back\\slash "&" Söhne' },
        { Code: 'B', Exchange: 'US' },
      ]),
      HistoricalTickerComponents: { 0: { Code: 'A', StartDate: '2015-01-02' } },
    },
    ...Object.fromEntries(
      ['A', 'B'].flatMap((code) => [
        [
          `/splits/${code}.US`,
          [
            { date: '2014-06-09', split: '7/1' },
            { date: '2020-08-31', split: '4/1' },
          ],
        ],
        [`/div/${code}.US`, [{ date: '2014-05-08', value: 0.1175 }]],
        [`/eod/${code}.US`, [{ date: '2021-02-03', ...prices, adjusted_close: 10 }]],
      ]),
    ),
  });
  const bars = nseBars(400).map((bar) => ({ ...bar, high: bar.high + 1 / 3 }));
  const first = folder.write(`1/${nseName('A')}`, `${nseCsv(bars)}bad\\row,1,2,3,4,5\n`);
  const second = folder.write(`2/${nseName('A')}`, nseCsv(doubled(bars.slice(380))));
  const queued = folder.write(nseName('Q'), nseCsv(bars.slice(0, 30)));
  const ticks = folder.write('T.csv', 'time,price,volume\n2024-03-04T23:30:10Z,10,5\n');
  const as =
    (db) =>
    async (...args) => {
      const result = await commandsOn(db, { ...api.env, EODHD_SINCE: '2021-01-01' })(...args);
      expect({ args, errors: result.errors }).toEqual({ args, errors: [] });
      return result;
    };
  const [own, load, read] = [owner, loader, reader].map(as);
  const seen = [];
  const exported = async (...flags) => {
    await read('export', '--symbol', 'A.NSE', ...flags, '--out', join(folder.path, 'out.csv'));
    seen.push(readFileSync(join(folder.path, 'out.csv'), 'utf8'));
  };

  await load('sync', '--index', 'X.INDX', '--with', 'splits,dividends,daily', '--workers', 1);
  api.replies['/fundamentals/X.INDX'] = indexReply(['A']);
  await load('sync', '--workers', 1);
  const { run } = await load('backfill', first);
  await load('backfill', '--actions', folder.write('a.csv', 'symbol,date,split\nA.NSE,2017-01-03,3/1\n'));
  for (const conversion of ['compact', 'expand']) {
    const overwriting = await load('backfill', second, '--on-conflict', 'update', '--force');
    await exported('--as-of', run, '--adjust');
    seen.push((await load('undo', overwriting.run)).rows);
    seen.push((await own('db', conversion)).bars);
  }
  const queueing = load('backfill', queued, '--queue', '--wait');
  await expect.poll(async () => (await read('status')).queue?.batches, { timeout: 60_000 }).toHaveLength(1);
  await Promise.all([queueing, load('worker', '--exit-when-empty')]);
  await load('rename', 'Q.NSE', 'R.NSE');
  await load('anomalies', '--symbol', 'A.NSE', '--checkpoint', 'tour', '--out', 'db');
  await load('windows', ticks, '--out', 'db');
  await load('export', '--symbol', 'A.NSE', '--resample', '1d', '--out', 'db');
  await exported('--interval', '1m', '--from', '2017-01-03');
  await read('report', '--out', join(folder.path, 'report.html'));
  await read('db', 'status');
  seen.push(
    (await read('status')).bars.series.map(({ symbol, first, last }) => [symbol, first, last]),
    (await read('validate', '--symbol', 'A.NSE')).findings,
    (await read('compare', 'db', first, '--symbol', 'A.NSE', '--interval', '1m')).bars,
    (await read('history')).runs.map(({ inserted, updated }) => [inserted, updated]),
    (await read('members', 'X.INDX', '--on', '2016-01-04', '--json')).members,
  );
  await load('db', 'prune', '--before', '2001-01-01');
  const stored = await barhaul(['sql', STORED.join(';'), '--format', 'csv'], { db: reader });
  expect(stored).toMatchObject({ code: 0, stdout: expect.stringContaining('A.US,2014-05-08,3.29') });
  return { seen, stored: stored.stdout };
}

export const ODD_SETTINGS = {
  datestyle: 'SQL, DMY',
  timezone: 'Pacific/Kiritimati',
  intervalstyle: 'sql_standard',
  extra_float_digits: -6,
  bytea_output: 'escape',
  standard_conforming_strings: 'off',
  array_nulls: 'off',
  transform_null_equals: 'on',
  quote_all_identifiers: 'on',
  client_encoding: 'LATIN1',
  default_transaction_isolation: 'serializable',
  synchronous_commit: 'off',
};

export const settingsOf = (what, settings) =>
  Object.entries(settings)
    .map(([name, value]) => `alter ${what} set ${name} = '${value}'`)
    .join(';');
