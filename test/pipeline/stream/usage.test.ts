/** @module-tag slow */
import { expect, test } from 'vitest';
import { barhaulJson } from '../../support/cli.js';

const CLOSED = 'kafka://127.0.0.1:1/topic';

test.each([
  [['windows', 'ticks.csv', '--follow'], 2, '--follow is for a kafka:// source'],
  [['anomalies', CLOSED, '--from', '2024-01-01'], 2, '--from does not apply'],
  [['windows', CLOSED, 'ticks.csv'], 2, 'the only source'],
  [['windows', CLOSED, '--follow', '--out', 'windows.csv'], 2, 'give --out a folder'],
  [['windows', CLOSED, '--out', CLOSED], 2, 'the topic that is being read'],
  [['validate', CLOSED, 'bars.csv'], 2, 'the only source'],
  [['inspect', CLOSED], 2, 'cannot go here'],
  [['export', 's3://key:secret@127.0.0.1/*.csv'], 2, 'A source cannot be s3://. Give'],
  [['export', CLOSED], 3, 'Cannot reach Kafka at 127.0.0.1:1'],
  [['anomalies', CLOSED, '--follow'], 3, 'Cannot reach Kafka at 127.0.0.1:1'],
])('%j is exit %i', async (args, code, text) => {
  expect(await barhaulJson(args)).toMatchObject({
    code,
    errors: [{ message: expect.stringContaining(text) }],
  });
});
