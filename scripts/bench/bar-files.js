// Seeded NSE-shaped minute bars: 375 a weekday, with +05:30 offsets.
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const HEADER = 'timestamp,open,high,low,close,volume\n';
export const BARS_PER_DAY = 375;
const DAY_MS = 86_400_000;
const CLOCKS = Array.from(
  { length: BARS_PER_DAY },
  (_, minute) => `${new Date((555 + minute) * 60_000).toISOString().slice(11, 19)}+05:30`,
);

export const symbolOf = (stock) => `STOCK${String(stock).padStart(4, '0')}.NSE`;
export const fileNameOf = (stock) => symbolOf(stock).replace('.NSE', '__EQ__NSE__NSE__MINUTE.csv');

/** The date of the nth weekday from 2017-01-02. */
export function dateOf(day) {
  return new Date(Date.UTC(2017, 0, 2) + (Math.floor(day / 5) * 7 + (day % 5)) * DAY_MS)
    .toISOString()
    .slice(0, 10);
}

/** Gives a stock's days one after another, each as lines that start with `prefix`. */
export function* daysOf(stock, prefix = '') {
  let seed = stock * 7919 + 1;
  const random = (below) =>
    Math.floor(((seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32) * below);
  let price = 6000 + 900 * (stock % 20);
  for (let day = 0; ; day++) {
    const date = dateOf(day);
    let text = '';
    for (const clock of CLOCKS) {
      const open = price;
      price = Math.max(1000, price + random(15) - 7);
      const [high, low] = [Math.max(open, price) + random(3), Math.min(open, price) - random(3)];
      text += `${prefix}${date} ${clock},${open / 20},${high / 20},${low / 20},${price / 20},${random(20_000)}.0\n`;
    }
    yield text;
  }
}

export function appendDays(path, source, days) {
  for (let done = 0; done < days; done += 200) {
    appendFileSync(
      path,
      Array.from({ length: Math.min(200, days - done) }, () => source.next().value).join(''),
    );
  }
}

/** A file for each stock, as vendors sell them. */
export function writeFilePerStock(folder, stocks, days) {
  const files = Array.from({ length: stocks }, (_, stock) => ({
    path: join(folder, fileNameOf(stock)),
    symbol: symbolOf(stock),
  }));
  files.forEach(({ path }, stock) => {
    writeFileSync(path, HEADER);
    appendDays(path, daysOf(stock), days);
  });
  return { folder, files, rows: stocks * days * BARS_PER_DAY };
}

/** The same rows in one file, with a symbol column. */
export function writeOneFile(folder, stocks, days) {
  const path = join(folder, 'bars.csv');
  writeFileSync(path, `symbol,${HEADER}`);
  for (let stock = 0; stock < stocks; stock++) appendDays(path, daysOf(stock, `${symbolOf(stock)},`), days);
  return path;
}

/** 3 million rows in 8 files: what most figures are measured on. */
export function standardFiles(bench) {
  return bench.once('standard files', () => writeFilePerStock(bench.folder('standard'), 8, 1000));
}
