import { startOfDay } from '../../../market/time.js';
import { Zone } from '../../../market/zone.js';
import { HOUR_MS } from '../../../runtime/durations.js';
import { DataError } from '../../../runtime/errors.js';
import { LATEST_PLAIN_STAMP } from '../daily-stamps.js';
import type { TimeLayout } from '../layout.js';
import { mostly } from './grid.js';

const [SUNDAY, FRIDAY] = [0, 5];
/** No session that belongs to its own date opens this late, even in UTC. */
const EVENING = 15 * HOUR_MS;
/** From here until shortly before midnight, a stamp is as likely an open as a close. */
const DOUBTFUL = { from: 17 * HOUR_MS, to: 23.5 * HOUR_MS };

/** Says which date daily stamps late in the day belong to, or refuses them. `locals` come from `dailyStamp`. */
export function judgeEveningStamps(
  locals: number[],
  { stamp, zone }: TimeLayout,
  example: string,
): Pick<TimeLayout, 'nextDayFrom' | 'dayOnTrial'> {
  if (stamp === 'end') return {};
  const clockOf = (local: number): number => local - startOfDay(local);
  const late = locals.filter((local) => clockOf(local) > LATEST_PLAIN_STAMP);
  const countOn = (weekday: number): number =>
    late.filter((local) => new Date(local).getUTCDay() === weekday).length;
  const [sundays, fridays] = [countOn(SUNDAY), countOn(FRIDAY)];
  const isDayEarly = sundays > 4 * fridays;
  if (stamp === 'start') return { nextDayFrom: isDayEarly ? LATEST_PLAIN_STAMP : EVENING };
  // Vendors stamp the day so far with the time of the download.
  if (late.length * 2 <= locals.length) return {};
  if (isDayEarly) {
    throw new DataError(
      `These daily bars are stamped late in the day, as in ${example}, and fall on Sundays but not on Fridays. If each opens the next date's session, as in forex, give --stamp start. If the dates are right, give --stamp end.`,
    );
  }
  const from = zone && Zone.named(zone).fixedOffset === 0 ? LATEST_PLAIN_STAMP : DOUBTFUL.from;
  const isDoubtful = mostly(late, (local) => clockOf(local) >= from && clockOf(local) < DOUBTFUL.to);
  return isDoubtful && fridays <= 4 * sundays ? { dayOnTrial: true } : {};
}
