// Seeded tick events as JSON lines: 20 symbols in order of time, and now and then an event twice.
import { appendFileSync, writeFileSync } from 'node:fs';

const START = Date.UTC(2026, 4, 28, 12);
const SYMBOLS = 'AAPL MSFT NVDA AMZN GOOGL META TSLA AVGO JPM V LLY XOM UNH MA COST HD PG NFLX KO BAC'.split(
  ' ',
);
const LINES_PER_WRITE = 20_000;

export function writeTickEvents(path, count) {
  let seed = 20_260_528;
  const random = (below) =>
    Math.floor(((seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32) * below);
  const cents = SYMBOLS.map((_, index) => 10_000 + 2500 * index);
  let [time, line] = [START, ''];
  const nextLine = () => {
    if (line && random(200) === 0) return line;
    const stock = random(SYMBOLS.length);
    time += 1 + random(40);
    cents[stock] = Math.max(100, cents[stock] + random(7) - 3);
    const ts = new Date(time).toISOString();
    return (line = `{"symbol":"${SYMBOLS[stock]}","price":${cents[stock] / 100},"volume":${1 + random(900)},"ts":"${ts}","ts_epoch_ms":${time}}\n`);
  };
  writeFileSync(path, '');
  for (let done = 0; done < count; done += LINES_PER_WRITE)
    appendFileSync(path, Array.from({ length: Math.min(LINES_PER_WRITE, count - done) }, nextLine).join(''));
  return path;
}
