import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../market/random.js';
import { MINUTE_MS } from '../../market/time.js';

const DAYS = ['05', '06', '07', '08', '09', '12', '13', '14', '15', '16'].map((day) => `2024-02-${day}`);
const OPENS_AT_MINUTE = 9 * 60 + 15;
const MINUTES_A_DAY = 375;

/** Writes an NSE-style file of made-up minute bars for each code. The first file ends in a damaged row. */
export function writeBarFiles(folder: string, codes: string[]): void {
  codes.forEach((code, stock) => {
    const lines = ['timestamp,open,high,low,close,volume', ...randomWalk(stock)];
    if (stock === 0) lines.push(`${DAYS.at(-1)} 15:30:00+05:30,#N/A,,,,`);
    writeFileSync(join(folder, `${code}__EQ__NSE__NSE__MINUTE.csv`), `${lines.join('\n')}\n`);
  });
}

function* randomWalk(stock: number): Generator<string> {
  const random = seededRandom(stock + 1);
  const ticks = (most: number): number => Math.round(random() * most);
  // Prices move in ticks of 0.05.
  let price = 4000 + 3100 * stock;
  for (const day of DAYS) {
    for (let minute = 0; minute < MINUTES_A_DAY; minute++) {
      const clock = new Date((OPENS_AT_MINUTE + minute) * MINUTE_MS).toISOString().slice(11, 19);
      const [open, reach] = [price, price / 1000];
      price += ticks(reach) - ticks(reach);
      const prices = [
        open,
        Math.max(open, price) + ticks(reach / 3),
        Math.min(open, price) - ticks(reach / 3),
        price,
      ];
      yield `${day} ${clock}+05:30,${prices.map((value) => value / 20).join(',')},${2000 + ticks(3000)}`;
    }
  }
}
