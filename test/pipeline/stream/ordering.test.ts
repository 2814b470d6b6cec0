import { describe, expect, test } from 'vitest';
import { codedTextOf } from '../../../src/market/columns.js';
import { seededRandom } from '../../../src/market/random.js';
import { anomaliesOperator } from '../../../src/operators/anomalies/anomalies.js';
import { Results } from '../../../src/operators/results.js';
import { windowsOperator } from '../../../src/operators/windows/windows.js';
import { newStage } from '../../../src/pipeline/stream/new-stage.js';
import { MessageDecoder } from '../../../src/sources/kafka/message-decoder.js';
import { disorderedBars, disorderedTicks, START, tick } from '../../runtime/kafka/records.js';
import { messageOf } from './support.js';

const [MINUTE, HOUR] = [60_000, 3_600_000];
const MUCH_LATER = START + 1000 * HOUR;

/** A partition's stage, saved and restored at the end of every batch. */
function open(operatorOf, options = {}) {
  const operator = operatorOf(
    { summary: {} },
    {},
    { ...(operatorOf === windowsOperator && { window: MINUTE }), ...options },
  );
  const decoder = new MessageDecoder(operator.kind, {});
  let [stage, offset] = [newStage(operator.stream, options), 0];
  const written = [];
  return {
    written,
    held: () => stage.held,
    /** Gives the fate of each record. */
    add: (records, now = MUCH_LATER) =>
      records.map((record) => {
        const row = new Float64Array(8);
        const series = decoder.decode(messageOf(offset++, '', JSON.stringify(record)), row, 0, now);
        return stage.add(series, row, 0, now)?.fate ?? 'ok';
      }),
    /** Gives the number of rows written so far. */
    release(flush = {}) {
      const results = new Results();
      stage.release(flush, results);
      expect(stage.isDue(flush)).toBe(false);
      const batch = results.rowsOf(0);
      const { values, codes } = batch.length > 0 && codedTextOf(batch, 'symbol');
      const numbers = Object.entries(batch.columns).filter(([, column]) => column instanceof Float64Array);
      for (let row = 0; row < batch.length; row++)
        written.push({
          symbol: values[codes[row]],
          ...Object.fromEntries(numbers.map(([name, column]) => [name, column[row]])),
        });
      stage = newStage(operator.stream, options, JSON.parse(JSON.stringify(stage.save())));
      return written.length;
    },
  };
}

const ticksAt = (...seconds) => seconds.map((second) => tick('A', second));
const caughtUp = (now, since = 0) => ({ caughtUp: { now, since } });

describe.each([
  ['windows', windowsOperator, disorderedTicks],
  ['anomalies', anomaliesOperator, disorderedBars],
])('%s', (_, operatorOf, recordsOf) => {
  function runAll(records, nextSize, options) {
    const partition = open(operatorOf, options);
    const fates = [];
    let mostHeld = 0;
    for (let at = 0; at < records.length;) {
      fates.push(...partition.add(records.slice(at, (at += nextSize()))));
      partition.release();
      mostHeld = Math.max(mostHeld, partition.held());
    }
    partition.release({ end: 'now' });
    return { fates, rows: partition.written.map((row) => JSON.stringify(row)).sort(), mostHeld };
  }

  test.each([1, 2, 3])(
    'disorder within the watermark gives the result of one sort, in little state (seed %i)',
    (seed) => {
      const [records, random] = [recordsOf(1200, seed), seededRandom(seed)];
      const sorted = runAll(records, () => Infinity, { watermark: 1e6 * HOUR });
      const streamed = runAll(records, () => 1 + Math.floor(random() * 30));
      expect(sorted.rows.length).toBeGreaterThan(100);
      expect(streamed.rows).toEqual(sorted.rows);
      expect(new Set(streamed.fates)).toEqual(new Set(['ok']));
      expect(streamed.mostHeld).toBeLessThan(150);
    },
  );

  test('the same messages are late whatever the batches', () => {
    const [one, other] = [1, 97].map((size) => runAll(recordsOf(600), () => size, { watermark: 10_000 }));
    expect(one.fates).toContain('late');
    expect([one.fates, one.rows]).toEqual([other.fates, other.rows]);
  });
});

test('a tick at the watermark is in time, and one before it is late', () => {
  expect(
    open(windowsOperator)
      .add(ticksAt(100, 150, 200, 250, 130, 129.999))
      .slice(4),
  ).toEqual(['ok', 'late']);
});

test('wild times make nothing late, not even after a flush', () => {
  const partition = open(windowsOperator);
  const fates = partition.add(ticksAt(900_000, 0, 10, 20, 500_000, 500_001, 30));
  partition.release(caughtUp(MUCH_LATER + HOUR));
  partition.release({ end: 'now' });
  expect([...fates, ...partition.add(ticksAt(70, 80))]).toEqual(Array(9).fill('ok'));
  expect(partition.written).toMatchObject([{ ticks: 4 }]);
  expect(partition.held()).toBe(5);
});

test('an idle flush does not follow a last tick into the future', () => {
  const partition = open(windowsOperator);
  partition.add(ticksAt(0, 1, 2, 1800), START);
  expect(partition.release(caughtUp(START + 4 * MINUTE))).toBe(1);
  expect(partition.add(ticksAt(250), START + 5 * MINUTE)).toEqual(['ok']);
});

test('a quiet symbol is flushed only when caught up, and an outage does not count as quiet', () => {
  const partition = open(windowsOperator);
  partition.add(ticksAt(0, 1));
  expect(partition.release()).toBe(0);
  expect(partition.release(caughtUp(MUCH_LATER + MINUTE))).toBe(0);
  expect(partition.release(caughtUp(MUCH_LATER + 3 * MINUTE, MUCH_LATER + 2 * MINUTE))).toBe(0);
  expect(partition.release(caughtUp(MUCH_LATER + 2 * MINUTE))).toBe(1);
  expect(partition.add(ticksAt(59, 60))).toEqual(['closed', 'ok']);
});

test('a long window on a live feed outlasts a quiet spell', () => {
  const partition = open(windowsOperator, { window: HOUR });
  const hour = START + 10 * MINUTE;
  partition.add(ticksAt(600), hour);
  expect(partition.release(caughtUp(hour + 30 * MINUTE))).toBe(0);
  expect(partition.add(ticksAt(2400), hour + 30 * MINUTE)).toEqual(['ok']);
  expect(partition.release(caughtUp(hour + 61 * MINUTE))).toBe(0);
  expect(partition.release(caughtUp(hour + 62 * MINUTE))).toBe(1);
  expect(partition.written).toMatchObject([{ ticks: 2 }]);
});

test('a symbol whose time stands still does not fill memory', () => {
  const { stream } = windowsOperator({ summary: {} }, {}, { window: MINUTE });
  const [own, results] = [newStage(stream, {}), new Results()];
  const row = Float64Array.of(START, 0, 1, 0, 0, 0, 1, NaN);
  for (let count = 0; count < 250_001; count++) own.add({ symbol: 'A', minutes: 0 }, row, 0, 0);
  own.release({}, results);
  expect(own.held).toBe(0);
});
