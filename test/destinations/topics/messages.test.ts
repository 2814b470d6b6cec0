import { compatibilityPartitioner, crc32c, Reader, readRecordsBatch } from '@platformatic/kafka';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeMessages } from '../../../src/destinations/topics/encode-messages.js';
import { stampBatch } from '../../../src/runtime/kafka/batch-header.js';
import { clientOptions, recordSettings } from '../../../src/runtime/kafka/settings.js';
import { barhaulJson } from '../../support/cli.js';
import { newFolder } from '../../support/folder.js';
import { ANOMALIES, bar, datasetOf, START } from './datasets.js';

/** Each message as [id, text]. */
async function messagesOf(name, rows, shape = name) {
  const { dataset, batch } = datasetOf(name, rows);
  const plan = { service: 'pubsub', dataset: name, shape: { name: shape, columns: dataset.columns } };
  return (await encodeMessages(plan, batch)).flatMap(({ ids, text }) =>
    ids.map((id, index) => [id, text.split('\n')[index]]),
  );
}

test('a bar has the agreed fields, and says so if it is not one minute long', async () => {
  const fields =
    '"stock_ticker":"A","timestamp":"2026-05-29T13:30:00Z","open":10,"high":12.5,"low":9.25,"close":11';
  expect(
    await messagesOf('bars', [{ ...bar('A', 0), volume: NaN }, bar('A', 0, 5), bar('A', 0, 1440)]),
  ).toEqual([
    ['bars/A/2026-05-29T13:30:00Z', `{${fields},"volume":null}`],
    ['bars/A/2026-05-29T13:30:00Z/5m', `{${fields},"volume":0,"minutes":5}`],
    ['bars/A/2026-05-29T13:30:00Z/1440m', `{${fields},"volume":0,"minutes":1440,"adjusted_close":5.5}`],
  ]);
});

test('only a simulated tick has a field beyond the agreed ones', async () => {
  const tick = { symbol: 'A', price: 1.5, volume: 2, ts: START + 7, ts_epoch_ms: START + 7 };
  const fields = `"symbol":"A","price":1.5,"volume":2,"ts":"2026-05-29T13:30:00.007Z","ts_epoch_ms":${START + 7}`;
  const messages = await messagesOf(
    'ticks',
    ['yahoo', 'simulated'].map((source) => ({ ...tick, source })),
  );
  expect(messages.map(([, text]) => text)).toEqual([`{${fields}}`, `{${fields},"source":"simulated"}`]);
});

test("a window's id tells its length, and price anomalies alone publish nothing", async () => {
  const window = { symbol: 'A', window_start: START, window_end: START + 60_000, ticks: 3 };
  const [[id, text]] = await messagesOf('windows', [window], 'rows');
  expect(id).toBe('windows/A/2026-05-29T13:30:00Z/2026-05-29T13:31:00Z');
  expect(Object.keys(JSON.parse(text))).toEqual(Object.keys(window));
  expect(await messagesOf('anomalies', [ANOMALIES[0]], 'volume-alerts')).toEqual([]);
});

test("the client's decoder and partitioner agree with our record batches", async () => {
  const symbols = fc.array(fc.string({ unit: 'binary', minLength: 1, maxLength: 100, size: 'max' }), {
    minLength: 1,
  });
  const sizes = [
    fc.integer({ min: 1, max: 300 }),
    fc.integer({ min: 1, max: 9 }),
    fc.integer({ min: 1, max: 60_000 }),
  ];
  const property = fc.asyncProperty(symbols, ...sizes, async (names, count, partitions, batchBytes) => {
    const rows = Array.from({ length: count }, (_, row) => bar(names[row % names.length], row));
    const { dataset, batch } = datasetOf('bars', rows);
    const plan = { service: 'kafka', shape: dataset, partitions, batchBytes, compression: 'none' };
    const found = Array.from({ length: partitions }, () => []);
    for (const each of await encodeMessages(plan, batch)) {
      const bytes = stampBatch(
        each,
        { producerId: 1n, producerEpoch: 0, sequence: 0, compression: 'none' },
        crc32c,
      );
      if (each.count > 1) expect(bytes.length).toBeLessThanOrEqual(batchBytes);
      for (const { key, value } of readRecordsBatch(Reader.from(bytes)).records)
        found[each.partition].push([String(key), JSON.parse(value).stock_ticker, JSON.parse(value).volume]);
    }
    const expected = found.map(() => []);
    for (const { symbol, volume } of rows)
      expected[compatibilityPartitioner({}, Buffer.from(symbol)) % partitions].push([symbol, symbol, volume]);
    expect(found).toEqual(expected);
  });
  await fc.assert(property, { seed: 6, numRuns: 40 });
});

test('wrong Kafka settings are refused by name', () => {
  const notPem = newFolder().write('ca.der', 'binary');
  const cases = [
    [{ KAFKA_TLS: 'maybe' }, 'KAFKA_TLS must be'],
    [{ KAFKA_TLS_CA_FILE: `${notPem}.missing` }, 'Cannot read the file that KAFKA_TLS_CA_FILE'],
    [{ KAFKA_TLS_CA_FILE: notPem }, 'not in PEM format'],
    [{ KAFKA_SASL_USERNAME: 'trader' }, 'KAFKA_SASL_PASSWORD'],
    [{ KAFKA_SASL_MECHANISM: 'GSSAPI' }, 'SCRAM-SHA-512'],
  ];
  for (const [settings, text] of cases) expect(() => clientOptions(settings, ['127.0.0.1:1'])).toThrow(text);
  expect(() => clientOptions({}, ['127.0.0.1:99999'])).toThrow('up to 65535');
  expect(() => recordSettings({ KAFKA_COMPRESSION: 'zstd' })).toThrow('none, gzip, snappy, lz4');
  expect(clientOptions({}, ['[::1]:9092']).bootstrapBrokers).toEqual([{ host: '::1', port: 9092 }]);
});

test.each([
  ['kafka://127.0.0.1:1/events', 'Cannot reach Kafka at 127.0.0.1:1'],
  ['pubsub://project/events', 'Cannot reach Pub/Sub'],
])('an unreachable %s is exit 3', { tags: 'slow' }, async (out, text) => {
  const env = { PUBSUB_EMULATOR_HOST: '127.0.0.1:1' };
  const { code, errors } = await barhaulJson(['ticks', '--simulate', '--out', out], { env });
  expect([code, errors]).toEqual([3, [{ source: 'barhaul', message: expect.stringContaining(text) }]]);
});
