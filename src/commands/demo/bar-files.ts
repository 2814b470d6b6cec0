import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Calendars } from '../../market/calendar/calendar.js';
import { Sessions } from '../../market/calendar/sessions.js';
import { seededRandom } from '../../market/random.js';
import { isoDay } from '../../market/time.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { EVENTS, isSilent } from './story.js';

/** Four weeks with two holidays in them. */
const [FIRST_DAY, DAYS] = [Date.UTC(2024, 2, 4), 25];
const OPENS_AT_MINUTE = 9 * 60 + 15;
const MINUTES_A_DAY = 375;
const HEADER = 'timestamp,open,high,low,close,volume';

/** Writes an NSE-style file of made-up minute bars for each code. The first file ends in a damaged row. */
export function writeBarFiles(folder: string, codes: string[]): void {
  const days = tradingDays();
  codes.forEach((code, stock) => {
    const lines = [HEADER, ...randomWalk(code, stock, days)];
    if (stock === 0) lines.push(`${days.at(-1)} 15:30:00+05:30,#N/A,,,,`);
    writeFile(folder, code, lines);
  });
}

/** Writes a company's last day again, as from a vendor that gives its prices in paise. */
export function writeWrongFile(folder: string, codes: string[], code: string): void {
  const lastDay = [...randomWalk(code, codes.indexOf(code), tradingDays())].slice(-MINUTES_A_DAY);
  const inPaise = (cell: string, column: number): string | number =>
    column >= 1 && column <= 4 ? Math.round(Number(cell) * 100) : cell;
  writeFile(folder, code, [HEADER, ...lastDay.map((line) => line.split(',').map(inPaise).join(','))]);
}

function tradingDays(): string[] {
  const sessions = Sessions.ofExchange('NSE', Calendars.of());
  return Array.from({ length: DAYS }, (_, index) => FIRST_DAY + index * DAY_MS)
    .filter((day) => sessions.expectsBars(day))
    .map(isoDay);
}

function writeFile(folder: string, code: string, lines: string[]): void {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${code}__EQ__NSE__NSE__MINUTE.csv`), `${lines.join('\n')}\n`);
}

function* randomWalk(code: string, stock: number, days: string[]): Generator<string> {
  const random = seededRandom(stock + 1);
  const ticks = (most: number): number => Math.round(random() * most);
  // Prices move in ticks of 0.05.
  let price = 4000 + 3100 * stock;
  for (const day of days) {
    for (let minute = 0; minute < MINUTES_A_DAY; minute++) {
      const time = `${day} ${new Date((OPENS_AT_MINUTE + minute) * MINUTE_MS).toISOString().slice(11, 16)}`;
      if (isSilent(code, time)) continue;
      const event = EVENTS[`${code} ${time}`];
      const [open, reach] = [price, price / 700];
      price = Math.round(price * (event?.price ?? 1)) + ticks(reach) - ticks(reach);
      const prices = [
        open,
        Math.max(open, price) + ticks(reach / 3),
        Math.min(open, price) - ticks(reach / 3),
        price,
      ];
      const volume = (2000 + ticks(3000)) * (event?.volume ?? 1);
      yield `${time}:00+05:30,${prices.map((value) => value / 20).join(',')},${volume}`;
    }
  }
}
