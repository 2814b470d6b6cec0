import { setTimeout as sleep } from 'node:timers/promises';
import { beforeEach, vi } from 'vitest';
import { backfillVendor } from '../../../src/commands/backfill/backfill-vendor.js';
import { newDatabase } from '../../support/database.js';
import { indexReply, newEodhd } from '../../support/eodhd-server.js';
import { newFolder } from '../../support/folder.js';
import { runJob } from '../../support/quiet-run.js';
import { runSync } from '../../support/run-sync.js';

// A thread for each of these many runs would take most of their time; the tests that spawn the command use real ones.
// Passing the input through JSON also shows that a unit of work survives it.
vi.mock('../../../src/runtime/workers/pool.js', () => ({
  WorkerPool: class {
    size = 1;
    expect() {}
    async run(name, input) {
      if (name === 'undo-changes')
        return (await import('../../../src/pipeline/history/undo-changes.task.js')).default(input);
      const task = await (name === 'fetch-feed'
        ? import('../../../src/pipeline/feeds/fetch-feed.task.js')
        : import('../../../src/commands/sync/sync-index.task.js'));
      return structuredClone(await task.default(JSON.parse(JSON.stringify(input))));
    }
  },
}));

export const DAY = 86_400_000;

// What is due depends on the date, which must not change during a test.
beforeEach(async () => {
  const left = DAY - (Date.now() % DAY);
  if (left < 60_000) await sleep(left + 100);
});

/** The date `days` from today. */
export const day = (days) => new Date(Date.now() + days * DAY).toISOString().slice(0, 10);

export function bar(time, values = {}) {
  const timestamp = Date.parse(time) / 1000;
  return { timestamp, gmtoffset: 0, open: 10, high: 12, low: 9, close: 11, volume: 100, ...values };
}

export function eod(date, values = {}) {
  return { date, open: 10, high: 12, low: 9, close: 10, adjusted_close: 10, volume: 100, ...values };
}

/** Answers as /intraday does: both ends included, and 422 for too long a span. */
export const intradayOf =
  (bars, longestDays = 120) =>
  ({ query: { from, to }, response }) => {
    if (to - from <= longestDays * 86_400)
      return bars.filter(({ timestamp }) => timestamp >= from && timestamp <= to);
    const said = [`Max period length is ${longestDays} days`];
    response.writeHead(422).end(JSON.stringify({ errors: { from: said, to: said } }));
  };

export const eodOf =
  (rows) =>
  ({ query: { from = '', to } }) =>
    rows.filter(({ date }) => date >= from && date <= to);

/** A database, and an EODHD whose index I.INDX has these US members. */
export async function setUp(codes, replies = {}) {
  const [db, api] = await Promise.all([
    newDatabase(),
    newEodhd({ '/fundamentals/I.INDX': indexReply(codes), ...replies }),
  ]);
  // So that a bar can be new on whatever day the tests run.
  const everyDay = Array.from({ length: 12 }, (_, n) => `US,${day(1 - n)},open\n`).join('');
  const calendar = [newFolder().write('open.csv', `exchange,date,hours\n${everyDay}`)];
  /** Adds `asked` to a run's result: its requests other than for the index. */
  async function watched(job) {
    const before = api.requests.length;
    const result = await job();
    const asked = api.requests.slice(before).filter(({ path }) => !path.endsWith('I.INDX'));
    return { ...result, asked, paths: asked.map(({ path }) => path) };
  }
  return {
    db,
    api,
    sync: (feeds, options = {}) =>
      watched(() => runSync(db, api, { index: ['I'], with: [feeds], calendar, ...options })),
    backfill: (options) =>
      watched(() =>
        runJob(backfillVendor, db, api, { symbol: options.index ? undefined : ['A.US'], ...options }),
      ),
    /** As if the last fetches had been made that many days ago. */
    age: (days) =>
      db.rows(`update feed_fetches set fetched_at = fetched_at - $1 * interval '24 hours'`, [days]),
    column: async (sql) => (await db.rows(sql)).map((row) => Object.values(row)[0]),
  };
}
