import { withCommas } from '../../runtime/text.js';
import { daysAround, nameDays, overDays, runsOf, spreadOf, usual } from './days.js';
import type { ScannedSeries } from './scanned-series.js';

/** A day without volume is a fault only where this share of the days around it have some. */
const LEAST_TRADED_SHARE = 0.9;
/** A huge day is this many times all but the busiest day around it, which an erratic series seldom is. */
const TIMES_A_BUSY_DAY = 8;

export function checkVolumes(series: ScannedSeries): void {
  for (const { time, volume } of series.scan.overflows)
    series.reportOnce('volume', [], {
      message: `The volume ${withCommas(volume)} is out of all scale. Has a counter overflowed?`,
      time,
      barFrom: time,
    });
  checkDaysWithout(series);
  checkHugeDays(series);
}

function checkDaysWithout({ scan: { days }, reportOnce }: ScannedSeries): void {
  for (const [first, last] of runsOf(days, ({ volume }) => volume === 0)) {
    const [near, own] = [daysAround(days, first, last), days.slice(first, last + 1)];
    if (near.length < 2 || near.filter(({ volume }) => volume > 0).length < LEAST_TRADED_SHARE * near.length)
      continue;
    // A price that stands still, or a few stray bars, need no trade.
    const fewestBars = usual(near, ({ bars }) => bars) / 4;
    if (!own.some(({ high, low, bars }) => high > low && bars >= fewestBars)) continue;
    reportOnce('volume', [], {
      message: `Prices move ${nameDays(days[first], days[last])} with no volume, where a day usually has ${withCommas(Math.round(usual(near, ({ volume }) => volume)))}.`,
      ...overDays(days[first], days[last]),
    });
  }
}

function checkHugeDays({ scan: { days }, limits, reportOnce }: ScannedSeries): void {
  const timesABusyDay = Math.min(TIMES_A_BUSY_DAY, limits.volume / 2);
  days.forEach((day, index) => {
    const quieter = Math.min(days[index - 1]?.volume ?? Infinity, days[index + 1]?.volume ?? Infinity);
    if (!(day.volume > timesABusyDay * quieter)) return;
    const near = daysAround(days, index);
    const volumes = near.map(({ volume }) => volume).sort((a, b) => b - a);
    const times = day.volume / usual(near, ({ volume }) => volume);
    if (near.length < 2 || times === Infinity || day.volume < timesABusyDay * volumes[1]) return;
    // Real volume moves the price.
    const allowance = Math.max(1, spreadOf(day) / usual(near, spreadOf) / 2 || 1);
    if (times > limits.volume * allowance ** 2)
      reportOnce('volume', [], {
        message: `The volume ${nameDays(day)}, ${withCommas(Math.round(day.volume))}, is ${withCommas(Math.round(times))} times the usual. Is it in another unit?`,
        ...overDays(day),
      });
  });
}
