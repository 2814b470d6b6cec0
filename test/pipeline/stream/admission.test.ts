import { expect, onTestFinished, test } from 'vitest';
import { resolveDestinations } from '../../../src/destinations/destinations.js';
import { loadOperator } from '../../../src/operators/load/load.js';
import { Results } from '../../../src/operators/results.js';
import { Totals } from '../../../src/pipeline/counts/totals.js';
import { openDatabase } from '../../../src/pipeline/database/open-database.js';
import { startWriting } from '../../../src/pipeline/database/record-run.js';
import { newStage } from '../../../src/pipeline/stream/new-stage.js';
import { PartitionRun } from '../../../src/pipeline/stream/partition-run.js';
import { StreamOutput } from '../../../src/pipeline/stream/stream-output.js';
import { StreamReport } from '../../../src/pipeline/stream/stream-report.js';
import { Run } from '../../../src/runtime/run.js';
import { MessageDecoder } from '../../../src/sources/kafka/message-decoder.js';
import { contentsOf, setUp } from '../../commands/history-support.js';
import { messageOf } from './support.js';

/** Loads lines as one partition's messages, without a broker. */
async function loadTopic(db, lines, batch, reading = {}) {
  const run = new Run({}, { DATABASE_URL: db.url }, { write() {} });
  onTestFinished(() => run.end());
  const database = await openDatabase(run);
  const origin = await startWriting(run, database, 'backfill', { name: 'kafka://h/t', options: reading });
  const operator = loadOperator({});
  const pipeline = { operator, reading, destinations: resolveDestinations({ out: ['db'] }), options: {} };
  const plan = { topic: 't', database, writing: { onConflict: 'keep', origin }, rejectedFolders: [] };
  const report = new StreamReport(
    run,
    plan,
    {},
    new Totals(run, operator, { isStoring: true, isStream: true }),
  );
  const output = await StreamOutput.open(run, pipeline, plan);
  const context = { pipeline, output, report, decoder: new MessageDecoder('bars', reading) };
  const partition = new PartitionRun(context, 0, { offset: 0, batch: 0, inherited: [] });
  for (let at = 0; at < lines.length; at += batch) {
    await partition.take(lines.slice(at, at + batch).map((line, index) => messageOf(at + index, '', line)));
    await partition.commit({});
  }
  report.finish();
  return { code: run.exitCode, ...run.summary };
}

const BAR = { symbol: 'ACME.US', open: 10, high: 12, low: 9, close: 11, volume: 5 };
const linesOf = (changes) => changes.map((change) => JSON.stringify({ ...BAR, ...change }));
const at = (clocks) =>
  clocks.split(' ').map((clock) => ({ time: `2025-03-03T${clock.padEnd(8, ':00')}-05:00` }));
const ZEROS = { open: 0, high: 0, low: 0, close: 0, volume: 0 };
const DAYS = [3, 4, 5, 6];

test.each([
  ['zeros', 1, at('09:30 09:31 09:32').map((time, row) => ({ ...time, ...(row === 1 && ZEROS) })), {}],
  [
    'midnight in India',
    0,
    DAYS.map((day) => ({ symbol: 'A.NSE', time: `2025-03-0${day}T18:30:00Z` })),
    { interval: 1440, tz: 'UTC' },
  ],
  [
    'a date and a time of day',
    0,
    ['09:30', '09:31'].map((time) => ({ date: '2025-03-03', time })),
    { tz: 'UTC' },
  ],
  ['a zone in the name', 0, ['30', '31'].map((minute) => ({ time_utc: `2025-03-03 09:${minute}:00` })), {}],
  [
    'a time named as the end',
    0,
    at('09:31 09:32').map(({ time }) => ({ end_time: time })),
    { columns: 'time=end_time' },
  ],
  [
    'a bond and a guarded symbol',
    0,
    ['EQ', 'N1'].map((series) => ({ symbol: "'A", series, date: '2025-03-03' })),
    {},
  ],
  ['live rows among hours', 2, at('12:30 13:30 13:47:13 14:30 14:47 15:30 16:00 17:00'), { interval: 60 }],
  ['a live row among minutes', 1, at('15:46 15:47 15:47:13 15:48'), {}],
])(
  '%s: a topic gives the bars of a file, whatever the batches',
  { tags: 'slow' },
  async (_, rejected, changes, reading) => {
    const [lines, file] = [linesOf(changes), await setUp()];
    const flags = Object.entries(reading).map(
      ([name, value]) => `--${name}=${value}${name === 'interval' ? 'm' : ''}`,
    );
    const { rows } = await file.run(
      'backfill',
      file.folder.write('bars.jsonl', `${lines.join('\n')}\n`),
      ...flags,
    );
    expect(rows).toMatchObject({ inserted: lines.length - rejected, rejected });
    for (const batch of [1, 100]) {
      const { db } = await setUp();
      expect((await loadTopic(db, lines, batch, reading)).rows).toEqual(rows);
      expect(await contentsOf(db)).toEqual(await contentsOf(file.db));
      expect(await db.rows('select line + 1 as line, reason from rejected_rows order by 1')).toEqual(
        await file.db.rows('select line, reason from rejected_rows order by 1'),
      );
    }
  },
);

test('fillers do not count against --max-rejected', async () => {
  const lines = linesOf(at('09:30 09:31').map((time) => ({ ...time, ...ZEROS })));
  expect(await loadTopic((await setUp()).db, lines, 9)).toMatchObject({ code: 0, messages: { rejected: 2 } });
});

test('messages on a second grid cost only themselves', async () => {
  const { db, folder, run } = await setUp();
  await run(
    'backfill',
    folder.write('bars.jsonl', `${linesOf(at('09:30 10:30 11:30')).join('\n')}\n`),
    '--interval=1h',
  );
  const lines = linesOf(at('09:00 10:00 11:00 12:00 13:30'));
  expect((await loadTopic(db, lines, 2, { interval: 60 })).messages).toMatchObject({
    accepted: 1,
    rejected: 4,
  });
  expect(await db.one('select count(*) from intraday_bars')).toBe(4);
  expect(await db.one('select array_agg(raw order by line) from rejected_rows')).toEqual(lines.slice(0, 4));
});

test('daily bars that do not say so are not taken for one-minute ones', async () => {
  const lines = linesOf(DAYS.map((day) => ({ time: `2025-03-0${day}T05:00:00Z` })));
  await expect(loadTopic((await setUp()).db, lines, 9)).rejects.toThrow(/1d apart.*--interval/);
});

test('a lane gets no live row', () => {
  const [got, refused] = [[], []];
  const lane = { push: (rows) => got.push(rows[1]) };
  const stage = newStage({ watermarkMs: 0, newLane: () => lane }, {});
  at('13:30 14:30 14:47 15:30').forEach(({ time }, line) => {
    stage.add(
      { symbol: 'A', minutes: 60 },
      Float64Array.of(Date.parse(time), line, 1, 1, 1, 1, 1, NaN),
      0,
      0,
    );
    refused.push(...stage.release({ end: 'ever' }, new Results()));
  });
  expect([got, refused.map(({ line }) => line)]).toEqual([[0, 1, 3], [2]]);
});
