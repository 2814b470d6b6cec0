import { DAILY } from '../../market/bars.js';
import { sumOf } from '../../runtime/lists.js';
import { withCommas } from '../../runtime/text.js';
import { type Day, overDays } from './days.js';
import { describeChange, type ScannedSeries } from './scanned-series.js';

/** A series with more negative bars than this, such as a spread, may have any price. */
const MOST_NEGATIVE_SHARE = 0.1;
const FEWEST_POSITIVE_BARS = 3;

export function checkZeroPrices({ scan: { zeros, days }, reportOnce }: ScannedSeries): void {
  const negative = sumOf(zeros, ({ bars, lowest }) => (lowest < 0 ? bars : 0));
  const positive = sumOf(days, ({ bars }) => bars);
  const isSteady = days.every(
    ({ low, high }) => high < 2 * low && Math.abs(Math.log(low / days[0].low)) < Math.LN2,
  );
  const isLoneOutlier = negative === 1 && positive >= FEWEST_POSITIVE_BARS && isSteady;
  if (negative > MOST_NEGATIVE_SHARE * positive && !isLoneOutlier) return;
  for (const { time, until, bars, lowest } of zeros)
    reportOnce('zero-price', [time], {
      message: `${bars === 1 ? 'The bar has' : `${withCommas(bars)} bars in a row have`} a price of ${lowest}.`,
      time,
      until: bars > 1 ? until : undefined,
      barFrom: time,
    });
}

export function checkSpikes({ scan, reportOnce }: ScannedSeries): void {
  for (const { time, name, price, beside } of scan.spikes)
    reportOnce('spike', [time], {
      message: `The ${name} ${price} is ${describeChange(beside, price)} the bars on both sides, which reach ${beside}. Is it a bad print?`,
      time,
      barFrom: time,
    });
}

/** A dividend or a split moves the close and spares the adjusted close. This finds the reverse. */
export function checkAdjustedCloses({ scan: { days }, minutes, limits, reportOnce }: ScannedSeries): void {
  if (minutes !== DAILY) return;
  const least = Math.log1p(limits['adjusted-close'] / 100);
  const apart = (from: Day, to: Day): number =>
    Math.abs(Math.log(Math.max(0, to.adjustedClose / to.close / (from.adjustedClose / from.close))));
  for (let index = 1; index < days.length; index++) {
    const [before, day, next] = [days[index - 1], days[index], days.at(index + 1)];
    const leap = apart(before, day);
    // Old prices, adjusted down to a few cents, move by rounding.
    if (!(leap > least && before.adjustedClose > 0) || (day.adjustedClose > 0 && isOneCent(before, day)))
      continue;
    const comesBack = next !== undefined && apart(before, next) < least / 2;
    if (comesBack) index++;
    const closeMove = Math.abs(Math.log(day.close / before.close));
    if (closeMove > leap / (comesBack ? 1.5 : 3)) continue;
    reportOnce('adjusted-close', [day.first], {
      message: `The adjusted close goes from ${before.adjustedClose} to ${day.adjustedClose}, but the close from ${before.close} to ${day.close}.`,
      ...overDays(day),
    });
  }
}

function isOneCent(before: Day, day: Day): boolean {
  return Math.abs(Math.abs(day.adjustedClose - before.adjustedClose) - 0.01) < 1e-9;
}
