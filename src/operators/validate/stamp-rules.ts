import { intervalName } from '../../market/bars.js';
import { type BarTimes, WANDER_MS } from '../../market/calendar/bar-times.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { sumOf } from '../../runtime/lists.js';
import { counted } from '../../runtime/text.js';
import { nameDays, runsOf } from './days.js';
import type { Report } from './rules.js';
import type { ScannedSeries } from './scanned-series.js';

/** The furthest that any zone is ahead of UTC. */
export const EARLIEST_ZONE_MS = 14 * 60 * MINUTE_MS;
/** Long bars are cut short each day where a session starts or resumes. */
const MOST_SHORT_BARS_A_DAY = 2;

export function checkOverlaps({ scan: { days }, minutes, reportOnce }: ScannedSeries): void {
  const affected = days.filter(({ overlaps }) => overlaps > 0).length;
  const isRoutine = minutes >= 30 && affected > 1 && affected > days.length / 2;
  for (const [first, last] of runsOf(
    days,
    ({ overlaps }) => overlaps > (isRoutine ? MOST_SHORT_BARS_A_DAY : 0),
  )) {
    const count = sumOf(days.slice(first, last + 1), ({ overlaps }) => overlaps);
    const time = days[first].firstOverlap;
    reportOnce('overlap', [], {
      message: `${counted(count, 'bar')} ${nameDays(days[first], days[last])} ${count === 1 ? 'starts' : 'start'} before the ${intervalName(minutes)} bar before has ended. Are two grids or lengths mixed?`,
      time,
      barFrom: time,
    });
  }
}

/** `latest` is the last time that a bar may have by now. */
export function checkFuture(times: BarTimes, latest: number, report: Report): void {
  if (!(times.last > latest)) return;
  const index = times.countBefore(latest + 1);
  const [time, count] = [times.at(index), times.count - index];
  report('future', () => ({
    message: `${counted(count, 'bar')} ${count === 1 ? 'lies' : 'lie'} in the future. Is the file padded, or its time zone wrong?`,
    time,
    until: count > 1 ? times.last : undefined,
    barFrom: time - WANDER_MS,
  }));
}
