import { startOfDay } from '../../market/time.js';
import type { Zone } from '../../market/zone.js';
import { HOUR_MS } from '../../runtime/durations.js';

/** Later than this in UTC, a daily stamp may be the next day's midnight somewhere in the east. */
const LATEST_PLAIN_STAMP = 10 * HOUR_MS;

export const UNCLEAR_DAY = "this time may fall on either of two dates; give the exchange's zone with --tz";

/** A daily bar's stamp on the exchange's clock. One in UTC needs the zone, and is NaN without, unless it is early in the day. */
export function localStamp(wall: number, offset: number, zone: Zone | undefined): number {
  const sinceMidnight = wall - startOfDay(wall);
  if (offset !== 0 || sinceMidnight === 0) return wall;
  if (zone) return zone.wallTime(wall);
  return sinceMidnight > LATEST_PLAIN_STAMP ? NaN : wall;
}
