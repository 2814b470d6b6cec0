import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../src/market/random.js';
import { disorderedBars, disorderedTicks, SYMBOLS, tick } from '../runtime/kafka/records.js';
import { barhaulJson } from '../support/cli.js';
import { newTopic, readTopic, startBroker, stopBroker } from './support/kafka.js';
import {
  batchResult,
  createTopic,
  linesIn,
  newOut,
  partsIn,
  rejectedIn,
  running,
  send,
  topicOf,
  withAdmin,
} from './support/streams.js';

const FOLLOW = ['--follow', '--idle', '1h', '--trigger', '100ms', '--max-batch', '20'];
const SHORT_SESSION = { env: { KAFKA_SESSION_TIMEOUT: '3s' } };

async function expectBatchResult(folder, ticks) {
  const expected = await batchResult('windows', ticks, '--raw');
  for (const dataset of ['windows', 'ticks'])
    expect(linesIn(folder, dataset)).toEqual(linesIn(expected, dataset));
  expect(readdirSync(join(folder, '.barhaul-pending'))).toEqual([]);
}

/** Sends records, and resolves once the dataset has `more` files than before. */
async function feed(process, topic, records, [folder, dataset], more) {
  const wanted = partsIn(folder, dataset).length + more;
  await send(topic, records);
  await process.until(() => partsIn(folder, dataset).length >= wanted);
}

test('after seeded kills each window, tick and rejected message is in the folder once', async () => {
  const [ticks, out, random] = [disorderedTicks(4000), newOut(), seededRandom(7)];
  const bad = (index) => [{ symbol: SYMBOLS[index % 6], price: 'none' }, tick(SYMBOLS[index % 6], -1000)];
  const records = ticks.flatMap((each, index) => (index % 100 === 99 ? [each, ...bad(index)] : [each]));
  const topic = await createTopic();
  const args = ['windows', topic.url, ...out.args, '--raw'];
  // No run could finish in time if it waited for a killed one's session.
  const options = { env: { KAFKA_SESSION_TIMEOUT: '20m' } };
  for (let kills = 0; kills < 8; kills++) {
    const consumer = running(
      [...args, ...FOLLOW, '--max-batch', `${5 + Math.floor(random() * 15)}`],
      options,
    );
    await feed(consumer, topic, records.splice(0, 450), [out.path, 'ticks'], 1 + Math.floor(random() * 6));
    await consumer.stop('SIGKILL');
  }
  await send(topic, records);
  const last = await barhaulJson(args, options);
  expect(last.code).toBe(0);
  expect(last.messages.read).toBeLessThan(4000);
  await expectBatchResult(out.path, ticks);
  const rejected = rejectedIn(out.path);
  expect(new Set(rejected.map(({ source, line }) => `${source} ${line}`)).size).toBe(80);
  expect(rejected).toHaveLength(80);
});

test('after seeded kills Kafka has each anomaly at least once, and the folder once', async () => {
  const [bars, out, random] = [disorderedBars(3000), newOut(), seededRandom(3)];
  const [topic, alerts] = [await createTopic(), newTopic()];
  const args = ['anomalies', topic.url, ...out.args, '--out', alerts.url];
  for (let kills = 0; kills < 4; kills++) {
    const consumer = running([...args, ...FOLLOW]);
    const some = bars.slice(kills * 600, (kills + 1) * 600);
    await feed(consumer, topic, some, [out.path, 'anomalies'], 1 + Math.floor(random() * 6));
    await consumer.stop('SIGKILL');
  }
  await send(topic, bars.slice(2400));
  expect(await barhaulJson(args)).toMatchObject({ code: 0 });
  const expected = linesIn(await batchResult('anomalies', bars), 'anomalies');
  expect(linesIn(out.path, 'anomalies')).toEqual(expected);
  expect([...new Set((await readTopic(alerts)).map(({ text }) => text))].sort()).toEqual(expected);
});

test('a broker that is killed and restarted changes nothing', async () => {
  const [ticks, out] = [disorderedTicks(3000), newOut()];
  const topic = await createTopic();
  const args = ['windows', topic.url, ...out.args, '--raw'];
  const consumer = running([...args, ...FOLLOW], { env: { KAFKA_RETRY_FOR: '4m' } });
  await feed(consumer, topic, ticks.slice(0, 2000), [out.path, 'ticks'], 5);
  await stopBroker('kill');
  await startBroker();
  await send(topic, ticks.slice(2000));
  await consumer.until(() => linesIn(out.path, 'ticks').length > 2200);
  expect(await consumer.stop()).toMatchObject({ code: 143 });
  expect(await barhaulJson(args)).toMatchObject({ code: 0 });
  await expectBatchResult(out.path, ticks);
});

test('processes share the partitions, and take over from one that is paused and one that is killed', async () => {
  const [ticks, out, topic] = [disorderedTicks(6000), newOut(), await createTopic()];
  const args = ['windows', topic.url, ...out.args, '--raw'];
  const first = running([...args, ...FOLLOW], SHORT_SESSION);
  await feed(first, topic, ticks.slice(0, 1500), [out.path, 'ticks'], 3);
  const second = running([...args, ...FOLLOW, '--max-batch', '13'], SHORT_SESSION);
  const areSharing = () =>
    [...first.partitions(), ...second.partitions()].sort().join() === '0,1,2' &&
    second.partitions().length % 3 > 0;
  await second.until(areSharing);

  await feed(first, topic, ticks.slice(1500, 4000), [out.path, 'ticks'], 4);
  first.child.kill('SIGSTOP');
  await second.until(() => second.partitions().length === 3 && linesIn(out.path, 'ticks').length > 3600);
  first.child.kill('SIGCONT');
  await first.until(areSharing);

  await feed(first, topic, ticks.slice(4000), [out.path, 'ticks'], 4);
  await second.stop('SIGKILL');
  await first.until(() => first.partitions().length === 3 && linesIn(out.path, 'ticks').length > 5500);
  expect(await first.stop()).toMatchObject({ code: 143 });
  const { code, group } = await barhaulJson(args);
  expect(code).toBe(0);
  await expectBatchResult(out.path, ticks);

  const [{ topics }] = await withAdmin((admin) => admin.listConsumerGroupOffsets({ groups: [group] }));
  expect(topics[0].partitions.reduce((sum, { committedOffset }) => sum + Number(committedOffset), 0)).toBe(
    6000,
  );
});

test('state larger than a message is carried from run to run', async () => {
  const random = seededRandom(5);
  const ticks = Array.from({ length: 90_000 }, (_, index) => tick('AAPL', index / 1000, random(), random()));
  const [topic, out] = [await topicOf(ticks, 1), newOut()];
  const args = ['windows', topic.url, ...out.args];
  expect(await barhaulJson([...args, '--keep-open'])).toMatchObject({ code: 0, held: 90_000, written: 0 });
  expect(await barhaulJson(args)).toMatchObject({ code: 0, held: 0, written: 2 });
  expect(linesIn(out.path, 'windows')).toEqual(linesIn(await batchResult('windows', ticks), 'windows'));
});
