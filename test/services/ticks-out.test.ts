import { expect, test, vi } from 'vitest';
import { quote, startYahoo } from '../sources/ticks/yahoo-server.js';
import { start } from '../support/cli.js';
import { newTopic, readTopic } from './support/kafka.js';
import { newPubSubTopic, subscribe } from './support/pubsub.js';

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('on %s, Kafka and Pub/Sub hold every tick that was made', async (signal, code) => {
  const [kafka, pubsub] = [newTopic(), newPubSubTopic()];
  const pull = await subscribe(pubsub);
  const outs = ['-', kafka.url, pubsub.url].flatMap((out) => ['--out', out]);
  const { child, output, done } = start(['ticks', '--simulate', '--rate', '500', ...outs], pubsub);
  await vi.waitUntil(() => output.stdout.length > 50_000 || child.exitCode !== null, { timeout: 120_000 });
  child.kill(signal);
  expect((await done).code).toBe(code);
  const made = output.stdout.trimEnd().split('\n').sort();
  expect((await readTopic(kafka)).map(({ text }) => text).sort()).toEqual(made);
  expect((await pull()).map(({ value }) => JSON.stringify(value)).sort()).toEqual(made);
});

test('a tick from Yahoo reaches kcat with the agreed fields alone, under its symbol', async () => {
  const [topic, yahoo] = [newTopic(), await startYahoo([[quote('AAPL', 0, 200.5, 1000)]])];
  await start(
    ['ticks', '--symbols', 'AAPL', '--simulate-on-failure', '--count', '1', '--out', topic.url],
    yahoo,
  ).done;
  expect(await readTopic(topic)).toMatchObject([
    {
      key: 'AAPL',
      text: '{"symbol":"AAPL","price":200.5,"volume":0,"ts":"2026-05-29T13:30:00Z","ts_epoch_ms":1780061400000}',
    },
  ]);
});
