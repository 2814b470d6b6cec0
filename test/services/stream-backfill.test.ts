import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { commandsOn } from '../commands/history-support.js';
import { disorderedBars } from '../runtime/kafka/records.js';
import { nseBars, nseCsv, nseName, storedBars } from '../support/bars.js';
import { barhaulJson } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { newFolder } from '../support/folder.js';
import { newTopic } from './support/kafka.js';
import { running, send, topicOf } from './support/streams.js';

test('what export wrote is loaded once, through a kill, and again into another database', async () => {
  const [bars, topic, db] = [nseBars(3000), newTopic(), await newDatabase()];
  await barhaulJson(['export', newFolder().write(nseName('AAA'), nseCsv(bars)), '--out', topic.url]);
  await send(topic, [{ stock_ticker: 'AAA.NSE', timestamp: 'never' }]);
  const consumer = running(['backfill', topic.url, '--follow', '--max-batch', '20'], { db });
  await consumer.until(async () => (await storedBars(db, 'AAA.NSE').catch(() => [])).length > 100);
  await consumer.stop('SIGKILL');
  expect(await barhaulJson(['backfill', topic.url], { db })).toMatchObject({ code: 0 });
  expect(await storedBars(db, 'AAA.NSE')).toEqual(bars);
  expect(await db.rows('select line, reason from rejected_rows')).toEqual([
    { line: 3000, reason: '"never" is not a time' },
  ]);

  expect(await barhaulJson(['backfill', topic.url], { db })).toMatchObject({ code: 0, rows: { read: 0 } });
  const other = await barhaulJson(['backfill', topic.url], { db: await newDatabase() });
  expect(other).toMatchObject({ code: 0, rows: { read: 3001, inserted: 3000, rejected: 1 } });
});

test.each([
  ['keep', 'conflicting', 0],
  ['update', 'updated', 1],
])('a revised bar follows --on-conflict %s, whatever the batches', async (policy, fate, share) => {
  const bars = disorderedBars(600).sort((a, b) => (a.volume === 7) - (b.volume === 7));
  const [topic, revised] = [await topicOf([bars[0], ...bars]), bars.length - 600];
  for (const size of ['25', '10000']) {
    const db = await newDatabase();
    const result = await barhaulJson(['backfill', topic.url, '--on-conflict', policy, '--max-batch', size], {
      db,
    });
    expect(result).toMatchObject({ code: 0, rows: { inserted: 600, unchanged: 1, [fate]: revised } });
    expect(await db.one('select count(*) from minute_bars where volume = 7')).toBe(share * revised);
  }
});

test('five-minute bars that do not say so are not taken for one-minute ones', async () => {
  const bars = nseBars(200).flatMap((bar, index) => (index % 5 === 0 ? { symbol: 'AAA', ...bar } : []));
  const [topic, db] = [await topicOf(bars), await newDatabase()];
  const refused = await barhaulJson(['backfill', topic.url], { db });
  expect(refused).toMatchObject({ code: 1, errors: [{ message: expect.stringContaining('5m apart') }] });
  expect(await barhaulJson(['backfill', topic.url, '--interval', '5m'], { db })).toMatchObject({ code: 0 });
  expect(
    await db.rows('select (select count(*) from minute_bars) as minute, count(*) as five from intraday_bars'),
  ).toEqual([{ minute: 0, five: 40 }]);
});

test('a stream keeps one row of history for many batches, is read as of its middle, and is undone', async () => {
  const bars = nseBars(400).map((bar) => ({ symbol: 'AAA', ...bar }));
  const [topic, db] = [await topicOf(bars.slice(0, 200)), await newDatabase()];
  const run = commandsOn(db);
  const count = () => db.one('select count(*) from minute_bars');
  const consumer = running(['backfill', topic.url, '--follow', '--max-batch', '10'], { db });
  await consumer.until(async () => (await count()) === 200);
  const middle = await db.one(`select clock_timestamp() + interval '1 ms'`);
  // A stream's history keeps whole seconds.
  await sleep(1100);
  await send(topic, bars.slice(200));
  await consumer.until(async () => (await count()) === 400);
  expect(await run('undo', 1)).toMatchObject({ code: 3, problems: expect.stringContaining('still going') });
  await consumer.stop('SIGKILL');

  expect(await db.one('select count(*) from bar_changes')).toBe(1);
  expect((await run('history')).runs).toMatchObject([{ id: 1, inserted: 400, sources: [topic.url] }]);
  expect((await run('validate', '--as-of', middle.toISOString())).checked).toMatchObject({ bars: 200 });
  expect(await run('undo', 1)).toMatchObject({
    rows: { removed: 400 },
    text: expect.stringContaining('--group'),
  });
  expect(await count()).toBe(0);
});
