import { describe, expect, inject, onTestFinished, test, vi } from 'vitest';
import { ANOMALIES, bar, datasetOf } from '../destinations/topics/datasets.js';
import { nseBars, nseCsv, nseName } from '../support/bars.js';
import { barhaulJson } from '../support/cli.js';
import { newFolder } from '../support/folder.js';
import { newPubSubTopic, subscribe } from './support/pubsub.js';
import { startStandIn, STATUS } from './support/pubsub-stand-in.js';
import { openTopic } from './support/topic-output.js';

async function publish(topic, { dataset, batch }, options = {}) {
  vi.stubEnv('PUBSUB_EMULATOR_HOST', topic.address);
  onTestFinished(() => void vi.unstubAllEnvs());
  const { run, write } = await openTopic(topic.url, dataset, { settings: topic.env, ...options });
  await write(batch);
  return run;
}

async function standInTopic(refuse) {
  const standIn = await startStandIn(refuse);
  onTestFinished(standIn.close);
  return newPubSubTopic(standIn.address);
}

describe(`on ${inject('services').pubsub.kind}`, () => {
  test('volume anomalies are confirmed before write resolves, under the same ids each time', async () => {
    const topic = newPubSubTopic();
    const pull = await subscribe(topic);
    const expected = ['2026-05-29T13:31:00Z', '2026-05-29T13:32:00Z'].map((timestamp) => ({
      id: `anomalies/AAPL.US/${timestamp}`,
      key: 'AAPL.US',
      value: {
        stock_ticker: 'AAPL.US',
        timestamp,
        volume: 300,
        avg_volume: 200,
        volume_change_pct: 50,
        warning: 'Volume is above its recent average',
      },
    }));
    for (let round = 0; round < 2; round++) {
      const run = await publish(topic, datasetOf('anomalies', ANOMALIES));
      expect(run.summary).toEqual({ published: { pubsub: 2 } });
      expect(await pull()).toEqual(expected);
    }
    await publish(topic, datasetOf('anomalies', ANOMALIES, 'all'));
    expect((await pull()).map(({ value }) => value.anomaly_type)).toEqual([
      'Price',
      'Volume',
      'Price+Volume',
    ]);
  });

  test('export creates a missing topic with a warning, and publishes each symbol in order', async () => {
    const [folder, topic, bars] = [newFolder(), newPubSubTopic(), nseBars(2500)];
    for (const code of ['AAA', 'BBB']) folder.write(nseName(code), nseCsv(bars));
    const exportBars = () => barhaulJson(['export', folder.path, '--out', topic.url], { env: topic.env });
    expect((await exportBars()).warnings[0].message).toContain('no subscription');
    const pull = await subscribe(topic, { exists: true });
    expect(await exportBars()).toMatchObject({ code: 0, warnings: [], published: { pubsub: 5000 } });
    const messages = await pull();
    for (const symbol of ['AAA.NSE', 'BBB.NSE']) {
      const times = messages
        .filter(({ key }) => key === symbol)
        .map(({ value }) => Date.parse(value.timestamp));
      expect(times).toEqual(bars.map(({ time }) => time));
    }
  });
});

describe('on a stand-in that refuses', () => {
  const bars = datasetOf(
    'bars',
    Array.from({ length: 3500 }, (_, minute) => bar('AAA', minute)),
  );

  test('a publish that fails for a while is repeated, in order, even if the topic may not be looked at', async () => {
    let publishes = 0;
    const topic = await standInTopic((method) => {
      if (method === 'GetTopic') return STATUS.denied;
      return method === 'Publish' && ++publishes % 2 ? STATUS.unavailable : undefined;
    });
    const pull = await subscribe(topic);
    await publish(topic, bars);
    expect((await pull()).map(({ value }) => value.volume)).toEqual([...bars.batch.columns.volume]);
  });

  test('a denied publish is an error that names the remedy', async () => {
    const topic = await standInTopic((method) => (method === 'Publish' ? STATUS.denied : undefined));
    await expect(publish(topic, bars)).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringContaining('GOOGLE_APPLICATION_CREDENTIALS'),
    });
  });
});
