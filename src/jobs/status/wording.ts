import { DAY_MS, HOUR_MS, isoInstant, MINUTE_MS, SECOND_MS } from '../../market/time.js';
import { tableCell, TextTable } from '../../sinks/text-table.js';
import { withCommas } from '../../text.js';

export const MOST_LINES = 10;

const UNITS = Object.entries({ d: DAY_MS, h: HOUR_MS, m: MINUTE_MS, s: SECOND_MS });

/** Its two largest units, such as "2d 3h". */
export function durationText(ms: number): string {
  const largest = UNITS.findIndex(([, size]) => ms >= size);
  if (largest < 0) return '0s';
  return UNITS.slice(largest, largest + 2)
    .map(([unit, size], nth) => `${Math.floor((nth === 0 ? ms : ms % UNITS[largest][1]) / size)}${unit}`)
    .filter((part) => !part.startsWith('0'))
    .join(' ');
}

export function timeText(time: Date): string {
  return isoInstant(time.getTime() - time.getUTCMilliseconds());
}

/** A table of the first `most` rows, and a line that counts the rest. */
export function tableLines(columns: string[], rows: (string | number)[][], most = MOST_LINES): string[] {
  if (rows.length === 0) return [];
  const table = new TextTable(columns);
  const text = rows.slice(0, most).map((row) => table.add(row.map((cell) => tableCell(String(cell)))));
  const lines = (text.join('') + table.flush()).trimEnd().split('\n');
  return rows.length > most
    ? [...lines, `and ${withCommas(rows.length - most)} more; --json has all`]
    : lines;
}
