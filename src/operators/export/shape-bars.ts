import type { Arena } from '../../market/arena.js';
import { type BarBatch, DAILY, type SeriesKey } from '../../market/bars.js';
import type { Calendars } from '../../market/calendar/calendar.js';
import { type RegularHours, regularHoursOf } from '../../market/calendar/regular-hours.js';
import { type Grid, SessionGrid } from '../../market/session-grid.js';
import type { ClockOptions, TradingClock } from '../../market/symbol-clock.js';
import { exchangeOf } from '../../market/symbols.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { PeriodGrid, RegularGrid } from './grids.js';
import { resampleBars, type Resampled } from './resample.js';
import { fillBars, inRegularHours } from './sessions.js';

export interface Shape {
  /** In minutes. */
  resample?: number;
  session?: 'regular' | 'all';
  fill?: boolean;
}

export interface Shaped extends Resampled {
  /** Bars that were left out though they reach into regular hours. */
  cut: number;
  filled: number;
}

/** `hours` is needed for a session or filling, and `before` is the series' last shaped bar so far. */
export function shapeBars(
  source: BarBatch,
  { resample = source.minutes, session, fill }: Shape,
  {
    clock,
    hours,
    before,
    arena,
  }: { clock: TradingClock; hours?: RegularHours; before?: BarBatch; arena?: Arena },
): Shaped {
  const isRegular = session === 'regular' && source.minutes !== DAILY;
  const { bars: kept, cut } = isRegular ? inRegularHours(source, hours!) : { bars: source, cut: 0 };
  const minutes = Math.min(resample, DAILY);
  const newGrid = (): Grid =>
    isRegular || (hours && minutes === source.minutes)
      ? new RegularGrid(minutes, hours!)
      : new SessionGrid(minutes * MINUTE_MS, clock);
  const { bars: joined, straddling } = resampleBars(kept, minutes, newGrid(), arena);
  const bars = fill
    ? fillBars(joined, before, hours!, newGrid(), Date.now())
    : resampleBars(joined, resample, new PeriodGrid(resample), arena).bars;
  return { bars, straddling, cut, filled: fill ? bars.time.length - joined.time.length : 0 };
}

/** The regular hours of a series, if the shape needs them. */
export function hoursFor(
  { symbol, minutes }: SeriesKey,
  { session, fill }: Shape,
  reading: ClockOptions,
  calendars: Calendars,
): RegularHours | undefined {
  if (!fill && (session !== 'regular' || minutes === DAILY)) return undefined;
  const hours = regularHoursOf(exchangeOf(symbol) ?? reading.exchange, calendars);
  if (hours) return hours;
  throw new UsageError(
    `${fill ? '--fill' : '--session regular'} needs the trading hours of ${symbol}. Name its exchange with --exchange, or give the hours with --calendar.`,
  );
}
