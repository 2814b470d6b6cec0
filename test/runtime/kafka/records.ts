import { seededRandom } from '../../../src/market/random.js';
import { nseBars } from '../../support/bars.js';

export const START = Date.UTC(2024, 2, 4, 23, 50);
/** They spread over all of three partitions. */
export const SYMBOLS = ['AAPL', 'MSFT', 'NVDA', 'TSLA', 'AMZN', 'META'];

export function tick(symbol, second, price = 100, volume = 1) {
  const time = START + second * 1000;
  return { symbol, price, volume, ts: new Date(time).toISOString(), ts_epoch_ms: time };
}

/** Ticks that cross midnight, up to 100 s out of order, some of them sent twice or with another price. */
export function disorderedTicks(count, seed = 1) {
  const random = seededRandom(seed);
  const ticks = [];
  for (let index = 0; ticks.length < count; index++) {
    const symbol = SYMBOLS[Math.floor(random() * SYMBOLS.length)];
    const each = tick(
      symbol,
      index * 2,
      100 + Math.floor(random() * 1000) / 100,
      Math.floor(random() * 90) / 10,
    );
    ticks.push(each);
    if (random() < 0.05) ticks.push({ ...each, price: random() < 0.5 ? each.price : 1 });
  }
  return shuffled(ticks.slice(0, count), (each) => each.ts_epoch_ms + random() * 100_000);
}

/** Each symbol's history after the one before, up to 14 minutes out of order, some bars revised. */
export function disorderedBars(count, seed = 1) {
  const random = seededRandom(seed);
  return SYMBOLS.flatMap((stock_ticker, index) => {
    const bars = nseBars(count / SYMBOLS.length, seed + index).flatMap(({ time, ...values }) => {
      const bar = { stock_ticker, timestamp: new Date(time).toISOString().replace('.000', ''), ...values };
      return random() < 0.02 ? [bar, { ...bar, volume: 7 }] : [bar];
    });
    return shuffled(bars, (bar) => Date.parse(bar.timestamp) + random() * 14 * 60_000);
  });
}

function shuffled(records, arrivalOf) {
  return records
    .map((record) => [arrivalOf(record), record])
    .sort(([a], [b]) => a - b)
    .map(([, record]) => record);
}
