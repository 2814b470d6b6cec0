import { expect, test } from 'vitest';
import { describeStatus, gatherStatus, problemsOfStatus } from '../../src/commands/status/gather-status.js';
import { MarketClock } from '../../src/commands/status/market-clock.js';
import { Calendars } from '../../src/market/calendar/calendar.js';
import { openDatabase } from '../../src/pipeline/database/open-database.js';
import { HOUR_MS } from '../../src/runtime/durations.js';
import { barhaul, barhaulJson } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { quietRun } from '../support/quiet-run.js';

test.each([
  ['a weekend', 'US', '2024-06-07T19:59Z', 1, '2024-06-10T14:00Z', 8 + 10, 0],
  ['Good Friday', 'US', '2024-03-28', 1440, '2024-03-31T20:00Z', 8, 0],
  ['a missed day', 'US', '2024-06-10', 1440, '2024-06-12T04:00Z', 8 + 24, 0],
  ['Muhurat trading', 'NSE', '2024-10-31T09:59Z', 1, '2024-11-03T10:00Z', 8.5, 0],
  ['a weekend of crypto', 'CC', '2024-06-07', 1440, '2024-06-10T00:00Z', 48, 0],
  ['unknown holidays', 'IR', '2024-03-28T15:55Z', 5, '2024-04-01T23:00Z', 8 + 48, 48],
  ['a bar from the future', 'US', '2024-06-12T15:00Z', 1, '2024-06-10T14:00Z', 0, 0],
])('the age of bars across %s', (_, exchange, last, minutes, now, hours, allowance) => {
  const clock = new MarketClock(exchange, Calendars.of(), Date.parse(now));
  expect([clock.ageOf(Date.parse(last), minutes) / HOUR_MS, clock.allowance / HOUR_MS]).toEqual([
    hours,
    allowance,
  ]);
});

async function setUp() {
  const db = await newDatabase();
  const run = quietRun({ DATABASE_URL: db.url });
  const database = await openDatabase(run);
  await db.rows(`
    insert into instruments (symbol, is_delisted)
    values ('X.INDX', null), ('A.US', null), ('LEFT.US', null), ('DEAD.US', true), ('NEW.US', false);
    insert into indexes values ('X.INDX', '2024-01-01', '2024-06-09T23:00Z');
    insert into indexes_components values ('X.INDX', 'A.US'), ('X.INDX', 'DEAD.US'), ('X.INDX', 'NEW.US');
    insert into index_memberships values ('X.INDX', 'LEFT.US', '2024-01-01', '2024-02-01', 'observed');
    insert into daily_bars values
      ('A.US', '2024-06-07', 1, 1, 1, 1), ('LEFT.US', '2024-01-31', 1, 1, 1, 1), ('DEAD.US', '2024-03-01', 1, 1, 1, 1);
    insert into runs (command, host, pid, started_at, ended_at, exit_code)
    values ('sync', 'here', 1, '2024-06-09T23:00Z', '2024-06-09T23:01:05Z', 0);
    insert into rejected_rows values ('a.csv', 1, 'no time', ''), ('b.csv', 1, 'no open', ''), ('b.csv', 2, 'no open', '')`);
  async function look({ now = '2024-06-10T14:00Z', ...narrowing } = {}) {
    const scope = { now: Date.parse(now), maxAge: 36 * HOUR_MS, ...narrowing };
    const status = await gatherStatus(database, scope);
    const failing = problemsOfStatus(status, scope).map(({ source }) => source);
    return { ...status, failing, text: describeStatus(status, scope) };
  }
  return { db, look };
}

test('a weekend, a departure and a delisting are no alarm; a missed night is', async () => {
  const { db, look } = await setUp();
  const monday = await look();
  expect(monday.failing).toEqual([]);
  expect(monday.bars.series.map(({ symbol, ended }) => `${symbol} ${ended}`)).toEqual([
    'A.US null',
    'LEFT.US departed',
    'DEAD.US delisted',
  ]);
  expect(monday.text).toMatch(
    /sync +done +0 +1m 5s[^]*X.INDX +3 [^]*A.US +1d .* 18h\n[^]*NEW.US[^]*b.csv +2 /,
  );

  // A sync that could not run does not count.
  await db.rows(
    `insert into runs (command, host, pid, ended_at, exit_code) values ('sync', 'here', 2, '2024-06-11T23:00Z', 3)`,
  );
  expect((await look({ now: '2024-06-12T08:00Z' })).failing).toEqual(['sync', 'X.INDX', 'A.US']);
  expect((await look({ now: '2024-06-12T08:00Z', maxAge: undefined })).failing).toEqual([]);
});

test('a watched symbol owes the bars that it is watched for', async () => {
  const { db, look } = await setUp();
  const watch = async (symbol, ...fetches) => {
    await db.rows(`insert into instruments (symbol) values ('${symbol}') on conflict do nothing;
      insert into watched_symbols values ('${symbol}')`);
    for (const [feed, outcome] of fetches)
      await db.rows(`insert into feed_fetches values ('${feed}', '${symbol}', now(), '${outcome}')`);
  };
  const owed = async (narrowing) => (await look(narrowing)).bars.owed;
  await watch('NEWS.US', ['news', 'empty']);
  await watch('DEAD.US', ['minute', 'empty']);
  await watch('A.US', ['daily', 'complete'], ['1h', 'empty']);
  expect(await look()).toMatchObject({ failing: [], bars: { missing: ['NEW.US'], owed: [] } });

  await watch('TYPO.US', ['daily', 'unknown'], ['splits', 'empty']);
  await watch('LOST.US', ['news', 'unknown']);
  await watch('UNASKED.US');
  expect(await look()).toMatchObject({
    failing: ['bars'],
    bars: { owed: ['LOST.US', 'TYPO.US', 'UNASKED.US'] },
  });
  expect(await owed({ interval: 60 })).toEqual(['A.US', 'LOST.US', 'UNASKED.US']);
  expect(await owed({ interval: 1 })).toEqual(['LOST.US', 'UNASKED.US']);
  expect(await owed({ symbols: ['A.US'] })).toEqual([]);
});

test('a symbol that has left its index goes stale if it is watched for bars', async () => {
  const { db, look } = await setUp();
  await db.rows(`insert into watched_symbols values ('LEFT.US');
    insert into feed_fetches values ('news', 'LEFT.US', now(), 'complete')`);
  expect((await look()).failing).toEqual([]);
  await db.rows(`insert into feed_fetches values ('daily', 'LEFT.US', now(), 'complete')`);
  expect((await look()).failing).toEqual(['LEFT.US']);
});

test('narrows to what is named, which must have bars', async () => {
  const { db, look } = await setUp();
  await db.rows(`insert into minute_bars values ('A.US', '2020-01-02T15:00Z', 1, 1, 1, 1)`);
  expect((await look()).failing).toEqual(['A.US']);
  expect((await look({ interval: 1440 })).failing).toEqual([]);
  expect((await look({ interval: 5 })).failing).toEqual(['bars']);
  expect((await look({ symbols: ['LEFT.US', 'DEAD.US'] })).failing).toEqual(['LEFT.US']);
  expect((await look({ symbols: ['TYPO.US'] })).failing).toEqual(['bars']);
  expect(await look({ indices: ['X.INDX'], interval: 1440 })).toMatchObject({
    failing: ['bars'],
    bars: { missing: ['NEW.US'] },
  });
});

test('the command fails an empty database only with --max-age, and --quiet prints only that', async () => {
  const db = await newDatabase();
  expect(await barhaulJson(['status'], { db })).toMatchObject({ code: 0, runs: [], bars: { series: [] } });
  expect(await barhaul(['status', '--max-age', '2d', '--quiet'], { db })).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error: .*no index and no bars.*\n$/),
  });
});

test('a calendar in use is named shortly before its end, and after it', async () => {
  const { db, look } = await setUp();
  await db.rows(`insert into daily_bars values ('A.NS', '2024-06-07', 1, 1, 1, 1)`);
  expect((await look()).calendars).toEqual([]);
  expect((await look({ now: '2026-12-15' })).calendars).toEqual([
    { exchange: 'NSE', lastDay: '2026-12-31', ended: false },
  ]);
  expect((await look({ now: '2027-01-05' })).text).toContain('The NSE calendar ended on 2026-12-31');
});
