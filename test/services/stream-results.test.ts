import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { disorderedBars, disorderedTicks, SYMBOLS, tick } from '../runtime/kafka/records.js';
import { nseBars, nseCsv, nseName } from '../support/bars.js';
import { startBucket } from '../support/bucket-server.js';
import { barhaul, barhaulJson } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { newFolder } from '../support/folder.js';
import { newTopic, readTopic } from './support/kafka.js';
import { newPubSubTopic, subscribe } from './support/pubsub.js';
import {
  batchResult,
  linesIn,
  newOut,
  partsIn,
  running,
  send,
  sortedLines,
  topicOf,
} from './support/streams.js';

describe('the two pipelines', () => {
  test('a bucket to Kafka, and its volume anomalies to Pub/Sub', async () => {
    const files = ['AAA', 'BBB', 'CCC'].map((code, index) => [
      nseName(code),
      nseCsv(nseBars(800, index + 1)),
    ]);
    const bucket = await startBucket(Object.fromEntries(files));
    const [topic, alerts] = [newTopic(), newPubSubTopic()];
    const pull = await subscribe(alerts);
    const env = { ...bucket.env, ...alerts.env, BARHAUL_DATA_DIR: newFolder().path };
    expect(await barhaulJson(['export', 'gs://bucket/*.csv', '--out', topic.url], { env })).toMatchObject({
      code: 0,
    });
    expect(await barhaulJson(['anomalies', 'gs://bucket/*.csv', '--out', alerts.url], { env })).toMatchObject(
      { code: 0 },
    );
    const byId = (a, b) => a.id.localeCompare(b.id);
    const expected = (await pull()).sort(byId);
    expect(expected.length).toBeGreaterThan(500);

    const consumer = running(
      ['anomalies', topic.url, '--follow', '--out', alerts.url, '--idle', '1s', '--trigger', '200ms'],
      { env },
    );
    const published = [];
    await consumer.until(async () => published.push(...(await pull())) >= expected.length);
    expect(await consumer.stop()).toMatchObject({
      code: 143,
      messages: { read: 2400, late: 0 },
      held: 0,
      published: { pubsub: expected.length },
    });
    expect(published.sort(byId)).toEqual(expected);
  });

  test('simulated ticks to Kafka, and their windows to Parquet and CSV', async () => {
    const [topic, { path }] = [newTopic(), newFolder()];
    const flags = ['--window', '500ms', '--format', 'parquet', '--format', 'csv', '--raw'];
    const args = ['windows', topic.url, '--out', path, ...flags];
    const consumer = running([
      ...args,
      '--follow',
      '--watermark',
      '1s',
      '--idle',
      '1h',
      '--trigger',
      '200ms',
    ]);
    await consumer.until(() => consumer.output.stderr.includes('Waiting for the topic'));
    const producer = running([
      'ticks',
      '--symbols',
      'AAPL,MSFT',
      '--simulate',
      '--rate',
      '50',
      '--out',
      topic.url,
    ]);
    await consumer.until(() => partsIn(path, 'windows', 'parquet').length >= 4);
    await producer.stop();
    expect(await consumer.stop('SIGINT')).toMatchObject({ code: 130 });
    expect(await barhaulJson(args)).toMatchObject({ code: 0, held: 0 });

    const ticks = (await readTopic(topic)).map(({ value }) => value);
    const expected = await batchResult('windows', ticks, '--window', '500ms');
    const duckdb = await (await DuckDBInstance.create()).connect();
    const select = async (columns, glob) =>
      (await duckdb.runAndReadAll(`select ${columns} from '${glob}' order by all`)).getRowsJson();
    const columns =
      'symbol, epoch_ms(window_start::timestamptz), price_avg::double, volume::double, ticks::integer';
    const windows = await select(columns, `${expected}/windows/**/*.jsonl`);
    for (const format of ['parquet', 'csv']) {
      expect(await select(columns, `${path}/windows/**/*.${format}`)).toEqual(windows);
      expect(await select('count(*)::integer', `${path}/ticks/**/*.${format}`)).toEqual([[ticks.length]]);
    }
  });
});

describe.each([
  [1, 240],
  [500, 6000],
  [10_000, 60_000],
])('at batch size %i', (size, count) => {
  test('anomalies equal those of a file', async () => {
    const [bars, out] = [disorderedBars(count), newOut()];
    const topic = await topicOf(bars);
    const result = await barhaulJson(['anomalies', topic.url, ...out.args, '--max-batch', `${size}`]);
    const expected = linesIn(await batchResult('anomalies', bars), 'anomalies');
    expect(result).toMatchObject({
      code: 0,
      written: expected.length,
      examined: count,
      messages: { read: bars.length, accepted: bars.length },
    });
    expect(result.batches).toBeGreaterThanOrEqual(count / size);
    expect(linesIn(out.path, 'anomalies')).toEqual(expected);
  });

  test('windows and their ticks equal those of a file', async () => {
    const [ticks, out] = [disorderedTicks(count), newOut()];
    const topic = await topicOf(ticks);
    const result = await barhaulJson(['windows', topic.url, ...out.args, '--raw', '--max-batch', `${size}`]);
    expect(result).toMatchObject({ code: 0, messages: { read: count, accepted: count } });
    const expected = await batchResult('windows', ticks, '--raw');
    for (const dataset of ['windows', 'ticks'])
      expect(linesIn(out.path, dataset)).toEqual(linesIn(expected, dataset));
  });
});

test('trades with ids and a running volume equal those of a file', async () => {
  const trades = disorderedTicks(900).map(({ symbol, price, ts, ts_epoch_ms: time }) => ({
    symbol,
    trade_id: time,
    price,
    volume: (time % 86_400_000) / 1000,
    timestamp: ts.slice(0, 19),
  }));
  const [topic, out, flags] = [
    await topicOf(trades),
    newOut(),
    ['--cumulative-volume', '--tz', 'UTC', '--window', '5m'],
  ];
  const result = await barhaulJson(['windows', topic.url, ...out.args, ...flags, '--max-batch', '37']);
  expect(result.repeats.conflicting).toBeGreaterThan(0);
  expect(linesIn(out.path, 'windows')).toEqual(
    linesIn(await batchResult('windows', trades, ...flags), 'windows'),
  );
});

describe('runs without --follow', () => {
  test('with --keep-open they add up to the batch result, wherever they stop', async () => {
    const [ticks, out] = [disorderedTicks(900), newOut()];
    const topic = await topicOf(ticks.slice(0, 333));
    const args = ['windows', topic.url, ...out.args, '--keep-open'];
    const first = await barhaulJson(args);
    expect(first.held).toBeGreaterThan(0);
    await send(topic, ticks.slice(333));
    expect(await barhaulJson(args)).toMatchObject({
      code: 0,
      group: first.group,
      messages: { read: 567, late: 0 },
    });
    expect(await barhaulJson([...args, '--idle', '1ms'])).toMatchObject({
      code: 0,
      held: 0,
      messages: { read: 0 },
    });
    expect(linesIn(out.path, 'windows')).toEqual(linesIn(await batchResult('windows', ticks), 'windows'));
  });

  test('without it, a window that was cut short is not written again, and the next run fails', async () => {
    const [topic, out] = [await topicOf([tick('AAPL', 1)]), newOut()];
    expect(await barhaulJson(['windows', topic.url, ...out.args])).toMatchObject({ code: 0, written: 1 });
    await send(topic, [tick('AAPL', 2), tick('AAPL', 61)]);
    const second = await barhaulJson(['windows', topic.url, ...out.args]);
    expect(second).toMatchObject({ code: 1, written: 1, messages: { late: 1 } });
    expect(second.errors[0].message).toContain('--keep-open');
    expect(linesIn(out.path, 'windows')).toHaveLength(2);
  });

  test('standard output and a single file get the whole topic each time', async () => {
    const ticks = disorderedTicks(300);
    const [topic, file] = [await topicOf(ticks), join(newFolder().path, 'windows.jsonl')];
    const expected = linesIn(await batchResult('windows', ticks), 'windows');
    const printed = await barhaul(['windows', topic.url, '--max-batch', '50']);
    expect(sortedLines(printed.stdout)).toHaveLength(expected.length + 1);
    expect(await barhaulJson(['windows', topic.url, '--out', file])).toMatchObject({ code: 0, group: null });
    expect(sortedLines(readFileSync(file, 'utf8'))).toEqual(expected);
  });

  test('--start latest passes over what is there, once', async () => {
    const [topic, out] = [await topicOf([tick('AAPL', 1)]), newOut()];
    const args = ['windows', topic.url, ...out.args, '--start', 'latest'];
    expect(await barhaulJson(args)).toMatchObject({ code: 0, written: 0 });
    await send(
      topic,
      SYMBOLS.map((symbol) => tick(symbol, 100)),
    );
    expect(await barhaulJson(args)).toMatchObject({ code: 0, written: SYMBOLS.length });
  });
});

describe('other destinations', () => {
  test('windows reach Kafka and Pub/Sub, from a topic and from a file', async () => {
    const ticks = disorderedTicks(300);
    const [source, alerts] = [await topicOf(ticks), newPubSubTopic()];
    const expected = linesIn(await batchResult('windows', ticks), 'windows');
    const file = newFolder().write('ticks.jsonl', ticks.map((each) => JSON.stringify(each)).join('\n'));
    const pull = await subscribe(alerts);
    for (const from of [source.url, file]) {
      const topic = newTopic();
      const result = await barhaulJson(['windows', from, '--out', topic.url, '--out', alerts.url], {
        env: alerts.env,
      });
      expect(result).toMatchObject({
        code: 0,
        published: { kafka: expected.length, pubsub: expected.length },
      });
      expect((await readTopic(topic)).map(({ text }) => text).sort()).toEqual(expected);
      expect(new Set((await pull()).map(({ id }) => id)).size).toBe(expected.length);
    }
  });

  test.each([
    ['anomalies', disorderedBars(1200), 'select * from anomalies order by symbol, ts'],
    ['windows', disorderedTicks(1200), 'select * from minute_bars order by symbol, ts'],
  ])('%s fill the database as a file does', async (command, records, sql) => {
    const [db, expected, topic] = [await newDatabase(), await newDatabase(), await topicOf(records)];
    const file = newFolder().write('records.jsonl', records.map((each) => JSON.stringify(each)).join('\n'));
    expect(await barhaulJson([command, file, '--out', 'db'], { db: expected })).toMatchObject({ code: 0 });
    expect(
      await barhaulJson([command, topic.url, '--out', 'db', '--max-batch', '100'], { db }),
    ).toMatchObject({ code: 0 });
    expect((await db.rows(sql)).length).toBeGreaterThan(100);
    expect(await db.rows(sql)).toEqual(await expected.rows(sql));
  });
});
