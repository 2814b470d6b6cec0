import fc from 'fast-check';
import { seededRandom } from '../../../src/market/random.js';

const TIMES = {
  ts_epoch_ms: (ms) => ms,
  timestamp: (ms) => ms * 1000 + (ms % 997),
  time: (ms) => ms / 1000,
  datetime: (ms) => new Date(ms).toISOString(),
};
const NOTES = ['', 'a', 'sell', '2026-05-29T19:09:48.123Z', 'größer als üblich', 'a\\b', '!#[]~ \u007f'];
const MARKS = [true, false, null, 0, 1, 'no', 'True', ''];

/** Trades, quotes or both, as CSV or JSON lines, with or without ids and marks. */
export const randomTickFile = fc
  .record({
    seed: fc.integer(),
    isJson: fc.boolean(),
    time: fc.constantFrom(...Object.keys(TIMES)),
    prices: fc.constantFrom(['price'], ['bid', 'ask'], ['bid', 'ask', 'last']),
    extras: fc.subarray(['volume', 'trade_id', 'note', 'simulated', 'source']),
    quotesNumbers: fc.boolean(),
  })
  .map(({ seed, isJson, time, prices, extras, quotesNumbers }) => {
    const random = seededRandom(seed);
    const below = (limit) => Math.floor(random() * limit);
    const number = (value) => (quotesNumbers ? value.toFixed(6) : value);
    let ms = 1_100_000_000_000 + below(6e11);
    const records = Array.from({ length: 50 }, (_, row) => {
      const values = {
        volume: number(below(1e6) / 1000),
        trade_id: quotesNumbers ? `ccc3c1fa-${row}-e8b0` : 6_334_415_879 + row,
        note: NOTES[below(8) ? 3 : below(NOTES.length)],
        source: below(2) ? 'yahoo' : 'simulated',
        simulated: below(4) ? true : MARKS[below(MARKS.length)],
      };
      return Object.fromEntries([
        ['symbol', ['AAPL', 'MSFT', 'BTCUSDT'][below(3)]],
        ...prices.map((name) => [name, row > 2 && below(12) === 0 ? null : number(below(1e7) / 100)]),
        ...extras.map((name) => [name, values[name]]),
        [time, TIMES[time]((ms += below(3) * below(5000)))],
      ]);
    });
    const lines = isJson
      ? records.map((record) => JSON.stringify(record))
      : [Object.keys(records[0]), ...records.map(Object.values)].map((cells) => cells.join(','));
    return { text: `${lines.join('\n')}\n`, options: {} };
  });
