import { describe, expect, test } from 'vitest';
import { QuoteTracker } from '../../../src/sources/ticks/quote-tracker.js';
import { simulatedFeed } from '../../../src/sources/ticks/simulated-feed.js';
import { yahooSymbol } from '../../../src/sources/ticks/yahoo-symbols.js';

const HOUR = 3600;

/** The ticks for quotes of [seconds after the exchange's midnight, the day's volume, price]. */
function track(...quotes) {
  const tracker = new QuoteTracker('A');
  const offsetMs = 10 * HOUR * 1000;
  return quotes.flatMap(([second, dayVolume, price = 10]) => {
    const tick = tracker.next({ time: second * 1000 - offsetMs, dayVolume, price, offsetMs, delayMs: 0 });
    return tick ? { ...tick, time: tick.time + offsetMs } : [];
  });
}

describe('volume', () => {
  // prettier-ignore
  test.each([
    ['is the rise of the total', [[1, 100], [2, 130], [3, 135]], [0, 30, 5]],
    ['is not counted twice after a correction', [[1, 100], [2, 90], [3, 110]], [0, 0, 10]],
    ['survives a quote without any', [[1, 100], [2, undefined], [3, 110]], [0, 0, 10]],
    ['restarts with the day', [[16 * HOUR, 900], [33 * HOUR, 40], [33 * HOUR + 1, 45]], [0, 40, 5]],
    ['restarts with a day that opens above the last', [[16 * HOUR, 900], [33 * HOUR, 2000]], [0, 2000]],
    ["restarts after a first quote with yesterday's total", [[16 * HOUR, 900], [33 * HOUR, 900], [33 * HOUR + 1, 40]], [0, 0, 40]],
    ['restarts with an evening session', [[17 * HOUR, 900], [18 * HOUR, 20]], [0, 20]],
    ['goes on through a lunch break', [[11 * HOUR, 900], [13 * HOUR, 950]], [0, 50]],
    ['goes on through midnight', [[24 * HOUR - 1, 900], [24 * HOUR, 950]], [0, 50]],
    ['goes on through midnight in UTC', [[9 * HOUR, 900], [11 * HOUR, 950]], [0, 50]],
  ])('%s', (_, quotes, volumes) => {
    expect(track(...quotes).map(({ volume }) => volume)).toEqual(volumes);
  });
});

test('repeated and older quotes are dropped, and changes within a second get their own milliseconds', () => {
  const ticks = track([5, 100], [5, 100], [5, 100, 11], [5, 120, 11], [4, 90], [6, 120, 11]);
  expect(ticks.map(({ time }) => time)).toEqual([5000, 5001, 5002, 6000]);
});

test("symbols take Yahoo's spelling", () => {
  const given =
    'aapl BRK-B.US M&M.NSE VOD.LSE SAP.XETRA GSPC.INDX BTC-USD.CC EURUSD.FOREX SHOP.TO INFY.NS ^DJI';
  expect(given.split(' ').map(yahooSymbol).join(' ')).toBe(
    'AAPL BRK-B M&M.NS VOD.L SAP.DE ^GSPC BTC-USD EURUSD=X SHOP.TO INFY.NS ^DJI',
  );
});

describe('a simulation', () => {
  async function simulate(options) {
    const batches = [];
    const simulation = { symbols: ['A', 'B'], rate: 5000, seed: 7, count: 500, ...options };
    for await (const ticks of simulatedFeed(simulation, new AbortController().signal)) batches.push(ticks);
    return batches.flat();
  }
  const values = (ticks) => ticks.map(({ symbol, price, volume }) => [symbol, price, volume]);

  test('depends on its seed, and not on its pace', async () => {
    const paced = values(await simulate());
    expect(paced).toHaveLength(500);
    expect(values(await simulate({ start: 0 }))).toEqual(paced);
    expect(values(await simulate({ start: 0, seed: 8 }))).not.toEqual(paced);
  });

  test('never gives a symbol two ticks in a millisecond', async () => {
    const ticks = await simulate({ start: 0, count: 50_000 });
    expect(new Set(ticks.map(({ symbol, time }) => symbol + time)).size).toBe(50_000);
  });
});
