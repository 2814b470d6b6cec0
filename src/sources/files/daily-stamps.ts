import { findExchange } from '../../market/exchanges.js';
import { invalid } from '../../market/rows.js';
import { exchangeOf } from '../../market/symbols.js';
import { startOfDay } from '../../market/time.js';
import type { Zone } from '../../market/zone.js';
import { HOUR_MS } from '../../runtime/durations.js';

/** Later than this in UTC, a daily stamp may be the next day's midnight somewhere in the east. */
export const LATEST_PLAIN_STAMP = 10 * HOUR_MS;

export const UNCLEAR_DAY = invalid(
  "this time may fall on either of two dates; give the exchange's zone with --tz",
);

/** The zone of the exchange that a symbol's suffix names. */
export function homeZoneOf(symbol: string): Zone | undefined {
  return findExchange(exchangeOf(symbol))?.zone;
}

/**
 * A daily bar's stamp on the exchange's clock. Midnight at the symbol's exchange, `home`, is that date in whichever
 * zone it is written. Any other stamp in UTC needs `zone`, and is NaN without, unless it is early in the day.
 */
export function dailyStamp(
  wall: number,
  offset: number,
  zone: Zone | undefined,
  home: Zone | undefined,
): number {
  const sinceMidnight = wall - startOfDay(wall);
  if (sinceMidnight === 0) return wall;
  if (home) {
    const instant = Number.isNaN(offset) ? zone?.firstInstantOf(wall) : wall - offset;
    const atHome = instant === undefined ? NaN : home.wallTime(instant);
    if (atHome === startOfDay(atHome)) return atHome;
  }
  if (offset !== 0) return wall;
  if (zone) return zone.wallTime(wall);
  return sinceMidnight > LATEST_PLAIN_STAMP ? NaN : wall;
}
