import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Admin } from '@platformatic/kafka';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ANOMALIES, bar, datasetOf } from '../destinations/topics/datasets.js';
import { nseBars, nseCsv, nseName } from '../support/bars.js';
import { barhaulJson } from '../support/cli.js';
import { newFolder } from '../support/folder.js';
import { broker, newTopic, readTopic, startBroker, stopBroker, writeTopic } from './support/kafka.js';
import { openTopic } from './support/topic-output.js';

const barsOf = (count, first = 0) =>
  datasetOf(
    'bars',
    Array.from({ length: count }, (_, row) => bar(`S${row % 7}`, first + row)),
  );

/** Every bar of barsOf is there once, and in order within its symbol. */
async function expectBars(topic, count) {
  const messages = await readTopic(topic);
  const bySymbol = messages.toSorted((a, b) => a.key.localeCompare(b.key)).map(({ value }) => value.volume);
  const expected = Array.from({ length: count }, (_, row) => row).sort((a, b) => (a % 7) - (b % 7));
  expect(bySymbol.join()).toBe(expected.join());
}

async function produce(topic, settings, count = 10) {
  const { dataset, batch } = barsOf(count);
  await (await openTopic(topic.url, dataset, { settings })).write(batch);
}

test('export creates the topic, and kcat reads every bar under its symbol, in time order', async () => {
  const [folder, topic] = [newFolder(), newTopic()];
  const files = { AAA: nseBars(70_000, 1), BBB: nseBars(500, 2), CCC: nseBars(1, 3) };
  for (const [code, bars] of Object.entries(files)) folder.write(nseName(code), nseCsv(bars));
  const result = await barhaulJson(['export', folder.path, '--out', topic.url]);
  expect(result).toMatchObject({ code: 0, published: { kafka: 70_501 } });
  expect(result.stderr).toContain('with 3 partitions');
  const messages = await readTopic(topic);
  for (const [code, bars] of Object.entries(files)) {
    const expected = bars.map(({ time, ...values }) => {
      const timestamp = new Date(time).toISOString().replace('.000', '');
      return JSON.stringify({ stock_ticker: `${code}.NSE`, timestamp, ...values });
    });
    const own = messages.filter(({ key }) => key === `${code}.NSE`);
    expect(own.map(({ text }) => text).join('\n')).toBe(expected.join('\n'));
  }
});

test('a key lands in the partition where kcat, partitioning as Java does, puts it', async () => {
  const topic = newTopic();
  const symbols = Array.from({ length: 60 }, (_, index) => `${'Aé株'.slice(index % 4)}${index ** 3}`);
  const { dataset, batch } = datasetOf(
    'bars',
    symbols.map((symbol) => bar(symbol, 0)),
  );
  await (await openTopic(topic.url, dataset, { partitions: 7 })).write(batch);
  await writeTopic(
    topic,
    symbols.map((symbol) => [symbol, '{}']),
  );
  const messages = await readTopic(topic);
  expect(messages).toHaveLength(120);
  expect(new Set(messages.map(({ key, partition }) => `${key} ${partition}`)).size).toBe(60);
  expect(new Set(messages.map(({ partition }) => partition)).size).toBe(7);

  const { run } = await openTopic(topic.url, dataset, { partitions: 2 });
  expect(run.warnings[0].message).toContain('keeps its 7 partitions');
});

test('Kafka gets every anomaly, with all its columns', async () => {
  const topic = newTopic();
  const { dataset, batch } = datasetOf('anomalies', ANOMALIES);
  await (await openTopic(topic.url, dataset)).write(batch);
  const values = (await readTopic(topic)).map(({ value }) => ({
    ...value,
    timestamp: Date.parse(value.timestamp),
  }));
  expect(values).toEqual(ANOMALIES);
});

test.each(['gzip', 'snappy', 'lz4'])('kcat reads batches compressed with %s', async (codec) => {
  const topic = newTopic();
  await produce(topic, { KAFKA_COMPRESSION: codec }, 10_000);
  await expectBars(topic, 10_000);
});

test('a batch that the topic finds too large is refused with the setting that mends it', async () => {
  const topic = newTopic();
  const admin = new Admin({ clientId: 'test', bootstrapBrokers: [broker.address] });
  onTestFinished(() => admin.close());
  await admin.createTopics({ topics: [topic.name], configs: [{ name: 'max.message.bytes', value: '5000' }] });
  await expect(produce(topic, {}, 1000)).rejects.toThrow('KAFKA_BATCH_BYTES');
  await produce(topic, { KAFKA_BATCH_BYTES: '5000' }, 1000);
  await expectBars(topic, 1000);
});

describe('security', () => {
  const trust = { KAFKA_TLS_CA_FILE: broker.certificateFile };
  const user = { KAFKA_SASL_USERNAME: broker.username, KAFKA_SASL_PASSWORD: broker.password };

  test.each(['plain', 'SCRAM-SHA-256', 'SCRAM-SHA-512'])('signs in over TLS with %s', async (mechanism) => {
    const topic = newTopic(broker.saslAddress);
    await produce(topic, { ...trust, ...user, KAFKA_SASL_MECHANISM: mechanism });
    await expectBars(topic, 10);
  });

  test('shows a client certificate', async () => {
    const topic = newTopic(broker.tlsAddress);
    await produce(topic, {
      ...trust,
      KAFKA_TLS_CERT_FILE: broker.certificateFile,
      KAFKA_TLS_KEY_FILE: broker.keyFile,
    });
    await expectBars(topic, 10);
  });

  test.each([
    [
      'a wrong password',
      broker.saslAddress,
      { ...trust, ...user, KAFKA_SASL_PASSWORD: 'not-this' },
      'refused the sign-in',
    ],
    ['an unknown authority', broker.saslAddress, { KAFKA_TLS: 'true', ...user }, 'self-signed certificate'],
    ['no client certificate', broker.tlsAddress, trust, 'KAFKA_TLS'],
    ['no sign-in', broker.saslAddress, trust, 'KAFKA_SASL'],
    ['no TLS where it is needed', broker.tlsAddress, {}, 'KAFKA_TLS'],
    ['TLS where there is none', broker.address, trust, 'KAFKA_TLS'],
  ])('%s is exit 3, and shows no password', async (_, address, env, text) => {
    const file = newFolder().write(nseName('AAA'), nseCsv(nseBars(3)));
    const result = await barhaulJson(['export', file, '--out', newTopic(address).url], { env });
    expect(result.code).toBe(3);
    expect(result.errors[0].message).toContain(text);
    expect(JSON.stringify(result)).not.toMatch(new RegExp(`${broker.password}|not-this`));
  });
});

describe('outages', () => {
  test('batches whose confirmations are lost are sent again, and stored once', async () => {
    const topic = newTopic();
    const { dataset, batch } = barsOf(4000);
    const proxy = await startForgetfulProxy();
    const settings = { KAFKA_BATCH_BYTES: '10000' };
    await (await openTopic(`kafka://${proxy.address}/${topic.name}`, dataset, { settings })).write(batch);
    expect(proxy.cuts).toBeGreaterThan(0);
    await expectBars(topic, 4000);
  });

  test.each(['stop', 'kill'])('a restart (%s) loses and repeats nothing', async (how) => {
    const topic = newTopic();
    const { write } = await openTopic(topic.url, barsOf(1).dataset, { settings: { KAFKA_RETRY_FOR: '4m' } });
    let [count, isBack] = [0, false];
    const writing = (async () => {
      while (!isBack) {
        await write(barsOf(70, count).batch);
        count += 70;
      }
    })();
    await vi.waitUntil(() => count > 700, { timeout: 60_000 });
    await stopBroker(how);
    await startBroker();
    isBack = true;
    await writing;
    await expectBars(topic, count);
  });

  test('a broker that advertises an unreachable address is refused on opening', async () => {
    const topic = newTopic();
    await produce(topic, {});
    const { address } = await startForgetfulProxy(1);
    await expect(openTopic(`kafka://${address}/${topic.name}`, barsOf(1).dataset)).rejects.toThrow(
      'advertises',
    );
  });

  test('an outage that outlasts KAFKA_RETRY_FOR is an error', async () => {
    const proxy = await startForgetfulProxy();
    const { dataset, batch } = barsOf(10);
    const { write } = await openTopic(newTopic(proxy.address).url, dataset, {
      settings: { KAFKA_RETRY_FOR: '5s' },
    });
    proxy.close();
    await expect(write(batch)).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringContaining('Cannot reach Kafka'),
    });
  });
});

/** Passes requests on to the broker, and hangs up instead of passing on a connection's eighth read. */
async function startForgetfulProxy(advertisedPort) {
  const sockets = [];
  const brokerPort = Number(broker.address.split(':')[1]);
  // In metadata a port follows its host, and the client must be led back to the proxy.
  const advertised = (port) => Buffer.from([...Buffer.from('127.0.0.1'), 0, 0, port >> 8, port & 255]);
  const server = createServer((client) => {
    const upstream = connect(brokerPort, '127.0.0.1');
    sockets.push(client, upstream);
    let replies = 0;
    client.on('error', () => undefined).pipe(upstream.on('error', () => undefined));
    upstream.on('data', (reply) => {
      const at = reply.indexOf(advertised(brokerPort));
      if (at >= 0) advertised(advertisedPort ?? port).copy(reply, at);
      if (++replies < 8) client.write(reply);
      if (replies !== 8) return;
      proxy.cuts++;
      client.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(close);
  const proxy = { address: `127.0.0.1:${port}`, cuts: 0, close };
  return proxy;
}
