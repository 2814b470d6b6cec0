import { expect, onTestFinished, test } from 'vitest';
// It keeps the tasks in this thread, where the list of vendors can be added to, and so must come first.
import { bar, day, intradayOf, setUp } from './support.js';
import { backfillVendor } from '../../../src/commands/backfill/backfill-vendor.js';
import { VENDORS } from '../../../src/sources/vendors/vendors.js';
import { serve } from '../../support/loopback.js';
import { runJob } from '../../support/quiet-run.js';
import { runSync } from '../../support/run-sync.js';
import { drain, ranges } from '../queue/support.js';

const PAGE = 2;

/** All that a vendor has to say of itself. This one pages its bars, and takes its key in a header. */
const toy = {
  id: 'toy',
  name: 'Toy',
  website: 'toy.example',
  baseUrl: 'http://127.0.0.1:1',
  keys: { TOY_API_KEY: 'Get one.' },
  concurrency: 2,
  requestsPerMinute: 600_000,
  publishingMs: 0,
  spell: (symbol) => symbol.replace('.US', '').toLowerCase(),
  authorize: (keys) => ({ headers: { 'x-key': keys.TOY_API_KEY } }),
  refusalOf: (status) => (status === 400 ? { kind: 'symbol', isCertain: true } : undefined),
  isFree: () => false,
  feeds: {
    minute: {
      about: 'bars',
      cost: 2,
      request: ({ ticker, span, page = span.start }) => ({
        path: [ticker],
        query: { from: page, to: span.end },
      }),
      parse(reply, { span }) {
        const rows = reply.map((raw) => ({
          raw,
          time: raw[0],
          open: 1,
          high: 9,
          low: 1,
          close: raw[1],
          volume: 5,
        }));
        const start = rows.at(-1)?.time + 1;
        return {
          rows,
          rejected: [],
          next: rows.length === PAGE ? { page: start, rest: { ...span, start } } : undefined,
        };
      },
    },
  },
};

async function withToy(times) {
  VENDORS.push(toy);
  onTestFinished(() => void VENDORS.pop());
  const server = { asked: [], failsAt: Infinity };
  const url = await serve((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
    const [from, to] = ['from', 'to'].map((name) => Number(searchParams.get(name)));
    server.asked.push(from);
    if (request.headers['x-key'] !== 'toy-key' || pathname !== '/a') return response.writeHead(400).end();
    if (server.asked.length === server.failsAt) return response.writeHead(500).end();
    const rows = times.filter((time) => from <= time && time < to).map((time) => [time, 7]);
    response.end(JSON.stringify(rows.slice(0, PAGE)));
  });
  return Object.assign(server, { env: { TOY_BASE_URL: url, TOY_API_KEY: 'toy-key' } });
}

const minutesOf = (date) => [0, 1, 2, 3, 4].map((n) => Date.parse(`${date}T15:0${n}Z`));
const RANGE = { symbol: ['A.US'], from: '2024-03-04', to: '2024-03-04' };

test("a second vendor is paged, resumed and kept apart from the first one's ledger", async () => {
  const { db, backfill, column } = await setUp([], {
    '/intraday/A.US': intradayOf([bar('2024-03-04T16:00Z')]),
  });
  const times = minutesOf('2024-03-04');
  const api = await withToy(times);
  const fromToy = (options) =>
    runJob(backfillVendor, db, api, { ...RANGE, vendor: 'toy', retries: '0', ...options });
  await backfill(RANGE);

  api.failsAt = 2;
  expect(await fromToy()).toMatchObject({ code: 3, rows: { inserted: 2 } });
  expect(await fromToy()).toMatchObject({
    code: 0,
    rows: { read: 3, inserted: 3 },
    calls: { spent: 4 },
    warnings: [],
  });
  expect(api.asked[2]).toBe(times[1] + 1);
  expect(await fromToy()).toMatchObject({ calls: { spent: 0 }, files: { skipped: 1 } });
  expect(await fromToy({ force: true })).toMatchObject({ rows: { unchanged: 5 }, warnings: [] });
  expect(await column('select vendor from feed_fetches order by 1')).toEqual(['eodhd', 'toy']);
  expect(await column('select distinct name from bar_sources order by 1')).toEqual([
    'eodhd:minute',
    'toy:minute',
  ]);
  expect((await fromToy({ symbol: ['B.US'] })).errors[0].message).toContain('Toy does not know this symbol');
  await expect(fromToy({ interval: 1440 })).rejects.toThrow('From Toy, --interval can be one of 1m.');
});

test('a second vendor is synced and queued by the shared code', async () => {
  const { db, column } = await setUp([]);
  const api = await withToy([...minutesOf('2024-03-04'), ...minutesOf(day(-1))]);
  const sync = () => runSync(db, api, { vendor: 'toy', watch: ['A.US'], with: ['all'] });
  expect(await sync()).toMatchObject({ code: 0, rows: { inserted: 5 }, feeds: { minute: { fetched: 1 } } });
  expect(await sync()).toMatchObject({ calls: { spent: 0 }, feeds: { minute: { current: 1 } } });

  await ranges(db, { ...RANGE, vendor: 'toy' }).done;
  expect((await drain(db, api.env)).jobs).toMatchObject({ done: 1, failed: 0 });
  expect(await db.one('select count(*) from minute_bars')).toBe(10);
  expect(await column('select vendor from eodhd_pace')).toEqual(['toy']);
});
