import type { Arena } from '../../market/arena.js';
import { type BarBatch, DAILY, type SeriesKey } from '../../market/bars.js';
import type { Calendars } from '../../market/calendar/calendar.js';
import { Sessions } from '../../market/calendar/sessions.js';
import { type Grid, SessionGrid } from '../../market/session-grid.js';
import type { ClockOptions, TradingClock } from '../../market/symbol-clock.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import { fillBars } from './fill.js';
import { PeriodGrid, RegularGrid } from './grids.js';
import { inRegularHours } from './regular-session.js';
import { resampleBars, type Resampled } from './resample.js';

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

/** `sessions` is needed for a session or filling, and `before` is the series' last shaped bar so far. Nothing after `end` has been read. */
export function shapeBars(
  source: BarBatch,
  { resample = source.minutes, session, fill }: Shape,
  {
    clock,
    sessions,
    before,
    end = Infinity,
    arena,
  }: { clock: TradingClock; sessions?: Sessions; before?: BarBatch; end?: number; arena?: Arena },
): Shaped {
  const isRegular = session === 'regular' && source.minutes !== DAILY;
  const { bars: kept, cut } = isRegular ? inRegularHours(source, sessions!) : { bars: source, cut: 0 };
  const minutes = Math.min(resample, DAILY);
  const newGrid = (): Grid =>
    isRegular || (sessions && minutes === source.minutes)
      ? new RegularGrid(minutes, sessions!)
      : new SessionGrid(minutes * MINUTE_MS, clock);
  const { bars: joined, straddling } = resampleBars(kept, minutes, newGrid(), arena);
  const bars = fill
    ? fillBars(joined, before, sessions!, newGrid(), {
        until: Math.min(Date.now(), end),
        isResampled: minutes !== source.minutes,
      })
    : resampleBars(joined, resample, new PeriodGrid(resample), arena).bars;
  return { bars, straddling, cut, filled: fill ? bars.time.length - joined.time.length : 0 };
}

/** The sessions of a series, if the shape needs its regular hours. */
export function sessionsFor(
  { symbol, minutes }: SeriesKey,
  { session, fill }: Shape,
  reading: ClockOptions,
  calendars: Calendars,
): Sessions | undefined {
  if (!fill && (session !== 'regular' || minutes === DAILY)) return undefined;
  const sessions = Sessions.of(symbol, calendars, reading);
  if (sessions.hasHours) return sessions;
  throw new UsageError(
    `${fill ? '--fill' : '--session regular'} needs the trading hours of ${symbol}. Name its exchange with --exchange, or give the hours with --calendar.`,
  );
}
