import { DAILY } from '../../market/bars.js';
import { type Day, nameDays, overDays, runsOf } from './days.js';
import type { ScannedSeries } from './scanned-series.js';

/** Daily bars that repeat more often than this do so by chance, as a pegged or thin price does. */
const MOST_CHANCE_SHARE = 0.1;
/** Small volumes recur by chance. */
const LEAST_TELLING_VOLUME = 10_000;
/** What a day shares with its copy. */
const MARKS = ['open', 'high', 'low', 'close', 'sumOfCloses', 'bars'] as const;

export function checkCopiedDays({ scan: { days }, minutes, limits, reportOnce }: ScannedSeries): void {
  const isDaily = minutes === DAILY;
  const latest = new Map<number, Day>();
  const originals = new Map<Day, Day>();
  let repeats = 0;
  days.forEach((day, index) => {
    if (day.high === day.low || (!isDaily && day.changes < limits['copied-day'])) return;
    const key =
      day.sumOfCloses +
      day.open * Math.PI +
      day.high * Math.E +
      day.low * Math.SQRT2 +
      (isDaily ? day.volume : 0);
    const twin = latest.get(key);
    latest.set(key, day);
    if (!twin || MARKS.some((name) => twin[name] !== day[name])) return;
    repeats++;
    if (!isDaily || twin === days[index - 1] || day.volume >= LEAST_TELLING_VOLUME) originals.set(day, twin);
  });
  if (originals.size === 0 || (isDaily && repeats > Math.max(1, MOST_CHANCE_SHARE * days.length))) return;
  if (isDaily && days.length < 1 / MOST_CHANCE_SHARE) return;
  for (const [first, last] of runsOf(days, (day) => originals.has(day))) {
    const original = originals.get(days[first])!;
    const times = [days[first].first, ...(original === days[first - 1] && isDaily ? [original.first] : [])];
    reportOnce('copied-day', times, {
      message: `The prices ${nameDays(days[first], days[last])} repeat those ${nameDays(original, originals.get(days[last]))}.`,
      ...overDays(days[first], days[last]),
    });
  }
}
