import { describe, expect, test } from 'vitest';
import { MessageDecoder } from '../../../src/sources/kafka/message-decoder.js';
import { messageOf } from '../../pipeline/stream/support.js';

const TIME = Date.UTC(2024, 0, 2, 14, 30);
const BAR = {
  stock_ticker: 'AAPL',
  timestamp: '2024-01-02T14:30:00Z',
  open: 1,
  high: 3,
  low: 0.5,
  close: 2,
  volume: 10,
};

function decode(kind, value, options = {}, key = '') {
  const row = new Float64Array(8);
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  const series = new MessageDecoder(kind, options).decode(messageOf(7, key, text), row, 0, Date.UTC(2025, 0));
  return 'fault' in series ? series.reason : { ...series, time: row[0], values: [...row.slice(2)] };
}

describe('bars', () => {
  test.each([
    [{}, {}],
    [{ timestamp: '2024-01-02T20:00:00+05:30' }, {}],
    [{ timestamp: '2024-01-02T14:30:00.000Z' }, {}],
    [{ timestamp: '2024-01-02 09:30:00' }, { tz: 'America/New_York' }],
    [{ timestamp: '02/01/2024 14:30' }, { tz: 'UTC', dateOrder: 'dmy' }],
    [{ timestamp: TIME }, {}],
    [{ timestamp: `${TIME / 1000}` }, {}],
    [{ timestamp: TIME * 1000 }, {}],
    [{ open: '1.0', close: ' 2 ', volume: '1e1', extra: { close: 9 } }, {}],
    [{ low: '0,5' }, { decimal: ',' }],
    [{ timestamp: undefined, when: TIME }, { columns: 'time=when' }],
    [{ stock_ticker: undefined, Symbol: 'AAPL', market: 'US' }, {}],
  ])('%j with %j is the same bar', (change, options) => {
    expect(decode('bars', { ...BAR, ...change }, options)).toEqual({
      symbol: 'AAPL',
      minutes: 1,
      time: TIME,
      values: [1, 3, 0.5, 2, 10, NaN],
    });
  });

  test.each([
    [{ timestamp: '2024-01-02 09:30:00' }, {}, '--tz'],
    [{ timestamp: '02/01/2024 14:30' }, { tz: 'UTC' }, '--date-order'],
    [{ timestamp: '2024-03-10 02:30:00' }, { tz: 'America/New_York' }, 'skips'],
    [{ timestamp: '2024-11-03 01:30:00' }, { tz: 'America/New_York' }, 'repeats'],
    [{ timestamp: '2024-02-30T14:30:00Z' }, {}, 'is not a time'],
    [{ timestamp: '2099-01-02T14:30:00Z' }, {}, 'in the future'],
    [{ timestamp: '2024-01-02' }, { interval: 5 }, 'no time of day'],
    [{ timestamp: null }, {}, 'the time is empty'],
    [{ close: null }, {}, 'a price is empty'],
    [{ close: true }, {}, 'close "true" is not a number'],
    [{ close: [2] }, {}, 'is not a number'],
    [{ volume: -1 }, {}, 'negative'],
    [{ volume: '' }, {}, 'the volume is empty'],
    [{ minutes: 0 }, {}, 'bar length'],
    [{ stock_ticker: 'A\u0000' }, {}, 'is not a symbol'],
    [{ stock_ticker: {} }, {}, 'is not a symbol'],
    [{ stock_ticker: undefined }, {}, 'no symbol'],
  ])('%j with %j is rejected', (change, options, reason) => {
    expect(decode('bars', { ...BAR, ...change }, options)).toContain(reason);
  });

  test.each(['', 'null', '[1]', '{"a":', '\u0000\u0000\u0001avro'])('%j is no message', (text) => {
    expect(decode('bars', text)).toBe('the message is not a JSON object');
  });

  test('the key can give the symbol, and a message its own length', () => {
    expect(
      decode('bars', { ...BAR, stock_ticker: undefined, minutes: 5 }, { exchange: 'US' }, 'BRK.B'),
    ).toMatchObject({ symbol: 'BRK-B.US', minutes: 5 });
    for (const change of [
      { timestamp: '2024-01-02' },
      { timestamp: '2024-01-02T00:00:00Z', minutes: 1440 },
    ]) {
      expect(
        decode('bars', { ...BAR, ...change, volume: null, adjusted_close: 1.5 }, { tz: 'America/New_York' }),
      ).toMatchObject({ minutes: 1440, time: Date.UTC(2024, 0, 2), values: [1, 3, 0.5, 2, NaN, 1.5] });
    }
  });
});

test('a volume under an unknown name is noticed, unless it was ruled out', () => {
  const misses = (record, options = {}) => {
    const decoder = new MessageDecoder('bars', options);
    decoder.decode(messageOf(0, '', JSON.stringify(record)), new Float64Array(8), 0, TIME);
    return decoder.warnings.size > 0;
  };
  const odd = { ...BAR, volume: undefined, heft: 5 };
  expect([misses(odd), misses(odd, { columns: 'volume=hef' })]).toEqual([true, true]);
  expect([misses(odd, { columns: 'volume=none' }), misses({ ...BAR, volume: null })]).toEqual([false, false]);
});

test("a time named as the bar's end moves with a warning, and --stamp has the last word", () => {
  const read = (stamp, record = { ...BAR, timestamp: undefined, end_time: BAR.timestamp }) => {
    const [decoder, row] = [
      new MessageDecoder('bars', { columns: 'time=end_time', stamp }),
      new Float64Array(8),
    ];
    const { reason } = decoder.decode(messageOf(0, '', JSON.stringify(record)), row, 0, TIME);
    return reason ?? [(row[0] - TIME) / 60_000, decoder.warnings.size];
  };
  expect([read(), read('end'), read('start')]).toEqual([
    [-1, 1],
    [-1, 0],
    [0, 0],
  ]);
  expect(read('start', { ...BAR, end_time: BAR.timestamp, minutes: 1440 })).toContain('--stamp');
});

test('ticks are events, trades with an id, or neither, and may be marked as simulated', () => {
  const idOf = (fields) => decode('ticks', { symbol: 'A', price: 1, ...fields }).values[5];
  expect(idOf({ ts: 'unread', ts_epoch_ms: TIME, id: 4 })).toBe(-1);
  expect(idOf({ time: TIME, id: 4 })).toBeNaN();
  expect(idOf({ time: TIME, trade_id: 4 })).toBe(idOf({ time: TIME, trade_id: '4' }));
  expect(idOf({ time: TIME, trade_id: 4 })).not.toBe(idOf({ time: TIME, trade_id: 5 }));
  expect(
    decode('ticks', `{"symbol":"A","price":1,"time":${TIME},"trade_id":12345678901234567891}`),
  ).toContain('too long');
  const marks = [{}, { source: 'yahoo' }, { Source: 'Simulated' }, { simulated: true }, { simulated: false }];
  expect(
    marks.map((mark) => decode('ticks', { symbol: 'A', price: 1, time: TIME, ...mark }).values[3]),
  ).toEqual([0, 0, 1, 1, 0]);
});
