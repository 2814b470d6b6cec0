import { describe, expect, test } from 'vitest';
import { disorderedTicks, tick } from '../runtime/kafka/records.js';
import { nseBars, nseCsv, nseName } from '../support/bars.js';
import { barhaul, barhaulJson } from '../support/cli.js';
import { newFolder } from '../support/folder.js';
import { useKafkaCluster } from './support/kafka-cluster.js';
import { batchResult, linesIn, newOut, running, sortedLines, until } from './support/streams.js';

const cluster = useKafkaCluster();
const FOLLOW = ['--follow', '--idle', '1h', '--trigger', '200ms'];

async function expectResultOf(ticks, { path }) {
  const expected = await batchResult('windows', ticks, '--raw');
  for (const dataset of ['windows', 'ticks'])
    expect(linesIn(path, dataset)).toEqual(linesIn(expected, dataset));
}

/** Sends the ticks, and waits until most of them have been written. */
async function feed(consumer, topic, out, ticks) {
  const wanted = linesIn(out.path, 'ticks').length + ticks.length * 0.6;
  await cluster.send(topic, ticks);
  await consumer.until(() => linesIn(out.path, 'ticks').length > wanted);
}

describe("Java's clients", () => {
  test('write in every codec, and only what they commit is read', async () => {
    const [ticks, topic, out] = [disorderedTicks(10_000), await cluster.newTopic(2), newOut()];
    for (const [index, codec] of ['none', 'gzip', 'snappy', 'lz4', 'zstd'].entries()) {
      const some = ticks.slice(index * 2000, (index + 1) * 2000);
      await cluster.ask('producer', codec, topic.name);
      for (const [end, records] of [
        ['abort', some.slice(0, 50).map((each) => ({ ...each, price: 1e6 }))],
        ['commit', some],
        ['abort', [tick('GHOST', index)]],
      ]) {
        await cluster.ask('begin');
        await cluster.send(topic, records);
        await cluster.ask(end);
      }
    }
    expect(await barhaulJson(['windows', topic.url, ...out.args, '--raw'])).toMatchObject({
      code: 0,
      messages: { read: 10_000 },
    });
    await expectResultOf(ticks, out);
  });

  test.each(['none', 'gzip', 'snappy', 'lz4'])('read what barhaul writes with %s', async (codec) => {
    const [topic, file] = [await cluster.newTopic(2), newFolder().write(nseName('A'), nseCsv(nseBars(3000)))];
    expect(
      await barhaul(['export', file, '--out', topic.url], { env: { KAFKA_COMPRESSION: codec } }),
    ).toMatchObject({ code: 0 });
    const values = (await cluster.ask('read', topic.name)).map((text) => JSON.parse(text));
    expect(values).toMatchObject(nseBars(3000).map(({ open, close, volume }) => ({ open, close, volume })));
  });
});

describe('partitions that are added', () => {
  test.each([[[]], [['--start', 'latest']]])(
    'between runs lose nothing, with the flags %j',
    async (flags) => {
      const [ticks, topic, out] = [disorderedTicks(3000), await cluster.newTopic(2), newOut()];
      const args = ['windows', topic.url, ...out.args, '--raw', ...flags];
      const carryOn = async (...more) =>
        expect(await barhaulJson([...args, ...more])).toMatchObject({
          code: 0,
          messages: { late: 0, rejected: 0 },
        });
      await carryOn('--keep-open');
      await cluster.send(topic, ticks.slice(0, 500));
      await carryOn('--keep-open');
      for (const [count, from] of [
        [5, 500],
        [7, 1500],
      ]) {
        await cluster.send(topic, ticks.slice(from, from + 500));
        await cluster.addPartitions(topic, count);
        await cluster.send(topic, ticks.slice(from + 500, from + 1000));
        await carryOn('--keep-open');
      }
      await cluster.send(topic, ticks.slice(2500));
      await carryOn();
      await expectResultOf(ticks, out);
    },
  );

  test('while two processes follow the topic lose nothing, and one stands by for the other', async () => {
    const [ticks, topic, out] = [disorderedTicks(4000), await cluster.newTopic(2), newOut()];
    const args = ['windows', topic.url, ...out.args, '--raw'];
    const both = [running([...args, ...FOLLOW]), running([...args, ...FOLLOW])];
    await until(() => both.every((each) => each.partitions().length === 1));
    await feed(both[0], topic, out, ticks.slice(0, 1500));
    await cluster.addPartitions(topic, 5);
    await feed(both[0], topic, out, ticks.slice(1500, 3000));
    await until(() => both.every(({ output }) => output.stderr.includes('read as one')));
    const [active, standby] = both.sort(
      (a, b) => b.output.stderr.includes('0, 1, 2, 3, 4') - a.output.stderr.includes('0, 1, 2, 3, 4'),
    );
    await active.stop('SIGKILL');
    await feed(standby, topic, out, ticks.slice(3000));
    expect(await standby.stop()).toMatchObject({ code: 143 });
    expect(await barhaulJson(args)).toMatchObject({ code: 0 });
    await expectResultOf(ticks, out);
  });

  test('before a group began stop it, and the remedy gives the right windows', async () => {
    const [ticks, topic, out] = [disorderedTicks(2000), await cluster.newTopic(2), newOut()];
    await cluster.send(topic, ticks.slice(0, 1000));
    await cluster.addPartitions(topic, 5);
    await cluster.send(topic, ticks.slice(1000));
    const args = ['windows', topic.url, '--raw', ...out.args];
    expect(await barhaulJson(args)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--merge-partitions'),
    });
    expect(await barhaulJson([...args, '--merge-partitions'])).toMatchObject({ code: 0 });
    await expectResultOf(ticks, out);
    const { stdout } = await barhaul(['windows', topic.url, '--format', 'jsonl', '--merge-partitions']);
    expect(sortedLines(stdout)).toEqual(linesIn(out.path, 'windows'));
  });
});

test('a run that is refused does not merge its group', async () => {
  const [topic, out] = [await cluster.newTopic(2), newOut()];
  await cluster.send(topic, disorderedTicks(200));
  const run = (...flags) => barhaul(['windows', topic.url, ...out.args, '--group', topic.name, ...flags]);
  await run();
  expect(await run('--window', '5m', '--merge-partitions')).toMatchObject({ code: 2 });
  expect(await run()).toMatchObject({ code: 0, stderr: expect.not.stringContaining('read as one') });
});

test('the broker of the URL, a leader and the coordinator may be killed in mid-stream', async () => {
  const [ticks, topic, copy, out] = [
    disorderedTicks(4500),
    await cluster.newTopic(3),
    await cluster.newTopic(3),
    newOut(),
  ];
  const [leader] = await cluster.ask('leader', topic.name);
  const args = [
    'windows',
    cluster.urlOf(topic, leader),
    ...out.args,
    '--out',
    cluster.urlOf(copy, leader),
    '--raw',
    '--group',
    topic.name,
  ];
  const consumer = running([...args, ...FOLLOW]);
  await feed(consumer, topic, out, ticks.slice(0, 1500));
  const restart = await cluster.kill(leader);
  await feed(consumer, topic, out, ticks.slice(1500, 3000));
  await restart();
  for (const name of [topic.name, copy.name, `barhaul-state-${topic.name}`, '__consumer_offsets'])
    await until(async () => (await cluster.ask('in sync', name))[0] === '3');
  const restartCoordinator = await cluster.kill((await cluster.ask('coordinator', topic.name))[0]);
  await feed(consumer, topic, out, ticks.slice(3000));
  expect(await consumer.stop()).toMatchObject({ code: 143 });
  await restartCoordinator();
  expect(await barhaulJson(args)).toMatchObject({ code: 0 });
  await expectResultOf(ticks, out);
  expect(new Set(await cluster.ask('read', copy.name)).size).toBe(linesIn(out.path, 'windows').length);
});

test('a frozen first broker does not block the others', async () => {
  const [ticks, topic, out] = [disorderedTicks(500), await cluster.newTopic(3), newOut()];
  await cluster.send(topic, ticks);
  await cluster.freeze(0);
  expect(await barhaulJson(['windows', cluster.urlOf(topic, 0, 1, 2), ...out.args, '--raw'])).toMatchObject({
    code: 0,
  });
  await expectResultOf(ticks, out);
});
