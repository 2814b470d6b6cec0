import { BAR_VALUES, contradicts, VALUE_FACTS } from '../../market/bar-values.js';
import type { BarBatch } from '../../market/bars.js';
import type { Report } from './rules.js';

/** Prices that a vendor has adjusted may differ by a rounding error, as a share of the price. */
const ROUNDING = 1e-12;

export function checkOhlc({ time, open, high, low, close }: BarBatch, report: Report): void {
  for (let row = 0; row < time.length; row++) {
    const top = high[row];
    const bottom = low[row];
    if (top >= open[row] && top >= close[row] && bottom <= open[row] && bottom <= close[row]) continue;
    const [o, c, slack] = [open[row], close[row], Math.abs(top) * ROUNDING];
    const named = (price: number): string => `the ${price === o ? 'open' : 'close'} ${price}`;
    const say = (message: () => string): void =>
      report('ohlc', () => ({ message: message(), time: time[row], row }));
    if (top + slack < bottom) say(() => `The high ${top} is below the low ${bottom}.`);
    else if (top + slack < Math.max(o, c)) say(() => `The high ${top} is below ${named(Math.max(o, c))}.`);
    else if (bottom - slack > Math.min(o, c))
      say(() => `The low ${bottom} is above ${named(Math.min(o, c))}.`);
  }
}

/**
 * Compares each row with the one before it, in rows sorted by time, and says whether any time is repeated.
 * `nameRow` names a row to someone who looks at another.
 */
export function checkDuplicates(
  rows: BarBatch,
  nameRow: (row: number, seenFrom: number) => string,
  report: Report,
): boolean {
  const { time } = rows;
  let isRepeated = false;
  for (let row = 1; row < time.length; row++) {
    if (time[row] !== time[row - 1]) continue;
    isRepeated = true;
    const differing = BAR_VALUES.filter((name) => contradicts(name, rows[name][row], rows[name][row - 1]));
    report(differing.length > 0 ? 'conflicting-duplicate' : 'duplicate', () => {
      const changes = differing.map(
        (name) =>
          `${VALUE_FACTS[name].label} ${shown(rows[name][row])} against ${shown(rows[name][row - 1])}`,
      );
      const other = nameRow(row - 1, row);
      const message =
        changes.length > 0 ? `Same time as ${other}, but ${changes.join(', ')}.` : `Repeats ${other}.`;
      return { message, time: time[row], row };
    });
  }
  return isRepeated;
}

function shown(value: number): string {
  return Number.isNaN(value) ? 'none' : String(value);
}
