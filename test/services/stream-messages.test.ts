import { Producer, stringSerializers } from '@platformatic/kafka';
import { describe, expect, onTestFinished, test } from 'vitest';
import { disorderedTicks, tick } from '../runtime/kafka/records.js';
import { barhaulJson } from '../support/cli.js';
import { newFolder } from '../support/folder.js';
import { broker, kcat, newTopic, writeTopic } from './support/kafka.js';
import { newPubSubTopic } from './support/pubsub.js';
import {
  batchResult,
  createTopic,
  linesIn,
  newOut,
  rejectedIn,
  send,
  topicOf,
  until,
  withAdmin,
} from './support/streams.js';

const windowsIn = (folder) => linesIn(folder, 'windows').map((line) => JSON.parse(line));

describe("other producers' messages", () => {
  test('are read in every compression, beside tombstones and rubbish', async () => {
    const [ticks, topic, out] = [disorderedTicks(800), await createTopic(), newOut()];
    for (const [index, codec] of ['none', 'gzip', 'snappy', 'lz4'].entries()) {
      const some = ticks.slice(index * 200, (index + 1) * 200);
      await send(
        topic,
        some.map((each) => ({ ...each, price: `${each.price}` })),
        '-z',
        codec,
        '-H',
        'from=kcat',
      );
    }
    await writeTopic(
      topic,
      [
        ['AAPL', ''],
        ['AAPL', '{"symbol":'],
      ],
      '-Z',
    );
    const result = await barhaulJson(['windows', topic.url, ...out.args]);
    expect(result).toMatchObject({
      code: 0,
      messages: { read: 802, accepted: 800, tombstones: 1, rejected: 1 },
    });
    expect(linesIn(out.path, 'windows')).toEqual(linesIn(await batchResult('windows', ticks), 'windows'));
    expect(rejectedIn(out.path)).toMatchObject([
      { raw: '{"symbol":', reason: 'the message is not a JSON object' },
    ]);
  });

  test('count only if their transaction was committed', async () => {
    const [topic, out] = [await createTopic(1), newOut()];
    const producer = new Producer({
      clientId: 'test',
      bootstrapBrokers: [broker.address],
      serializers: stringSerializers,
      idempotent: true,
      transactionalId: topic.name,
      retries: 200,
      retryDelay: 200,
    });
    onTestFinished(() => producer.close());
    for (const [second, end] of ['abort', 'commit', 'abort', 'commit', 'abort'].entries()) {
      const transaction = await producer.beginTransaction();
      await transaction.send({
        messages: [{ topic: topic.name, key: 'AAPL', value: JSON.stringify(tick('AAPL', second, second)) }],
      });
      await transaction[end]();
    }
    expect(await barhaulJson(['windows', topic.url, ...out.args])).toMatchObject({
      code: 0,
      messages: { read: 2 },
    });
    expect(windowsIn(out.path)).toMatchObject([{ ticks: 2, price_first: 1, price_last: 3 }]);
  });

  test('without keys stop the run, unless the strays are to be rejected', async () => {
    const [topic, out] = [await createTopic(), newOut()];
    for (const partition of [0, 2])
      await kcat(
        ['-P', '-t', topic.name, '-p', `${partition}`],
        `${JSON.stringify(tick('AAPL', partition))}\n`,
      );
    const args = ['windows', topic.url, ...out.args, '--max-rejected', '1'];
    const result = await barhaulJson(args);
    expect(result).toMatchObject({ code: 1, written: 0 });
    expect(result.errors[0].message).toMatch(/AAPL is in both partition \d and partition \d/);
    expect(await barhaulJson([...args, '--skip-strays'])).toMatchObject({
      code: 0,
      messages: { rejected: 1 },
    });
  });

  test('that are late are kept in the data folder when no --out can keep them', async () => {
    const topic = await topicOf([0, 100, 200, 300, 1].map((second) => tick('AAPL', second)));
    const data = newFolder().path;
    const result = await barhaulJson(['windows', topic.url, '--out', newTopic().url], {
      env: { BARHAUL_DATA_DIR: data },
    });
    expect(result).toMatchObject({ code: 0, messages: { late: 1 } });
    expect(result.warnings[0].message).toContain(`${data}/streams/${result.group}/rejected`);
    expect(rejectedIn(`${data}/streams/${result.group}`)).toMatchObject([
      { line: 4, raw: JSON.stringify(tick('AAPL', 1)) },
    ]);
  });
});

describe('a group cannot carry on in silence', () => {
  async function started() {
    const [topic, out] = [await topicOf([tick('AAPL', 0)], 1), newOut()];
    const args = ['windows', topic.url, ...out.args];
    const { code, group } = await barhaulJson(args);
    expect(code).toBe(0);
    return { topic, args, group };
  }

  async function deleteTopic(name) {
    await withAdmin(async (admin) => {
      await admin.deleteTopics({ topics: [name] });
      await until(async () => !(await kcat(['-L'])).includes(`"${name}"`));
    });
  }

  async function expectRefusal(args, code, text, options = {}) {
    const result = await barhaulJson(args, options);
    expect(result).toMatchObject({ code, errors: [{ message: expect.stringContaining(text) }] });
  }

  test('under another rule, while another pipeline gets a group of its own', async () => {
    const { topic, args, group } = await started();
    await expectRefusal([...args, '--window', '5m'], 2, 'is for "windows window=60000ms", not');
    const other = await barhaulJson(['windows', topic.url, ...newOut().args]);
    expect(other).toMatchObject({ code: 0, written: 1 });
    expect(other.group).not.toBe(group);
  });

  test('past messages that were deleted', async () => {
    const { topic, args } = await started();
    await send(
      topic,
      [100, 200, 300].map((second) => tick('AAPL', second)),
    );
    await withAdmin((admin) =>
      admin.deleteRecords({ topics: [{ name: topic.name, partitions: [{ partition: 0, offset: 3n }] }] }),
    );
    await expectRefusal(args, 1, 'offsets 1 to 2');
    expect(await barhaulJson([...args, '--skip-deleted'])).toMatchObject({
      code: 0,
      messages: { deleted: 2, read: 1 },
    });
  });

  test('in a topic that was made anew', async () => {
    const { topic, args } = await started();
    await deleteTopic(topic.name);
    await expectRefusal(args, 2, 'has no topic');
    await send(await createTopic(1, topic), [tick('AAPL', 100), tick('AAPL', 200)]);
    await expectRefusal(args, 1, 'made anew');
  });

  test('without its checkpoints', async () => {
    const { args, group } = await started();
    await deleteTopic(`barhaul-state-${group}`);
    await expectRefusal(args, 2, 'no longer has its checkpoint');
  });

  test('without Pub/Sub', async () => {
    const [topic, alerts] = [await topicOf([tick('AAPL', 0)]), newPubSubTopic('127.0.0.1:1')];
    await expectRefusal(['windows', topic.url, '--follow', '--out', alerts.url], 3, 'Pub/Sub', {
      env: alerts.env,
    });
  });
});
