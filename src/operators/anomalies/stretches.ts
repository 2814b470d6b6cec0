import type { SeriesKey } from '../../market/bars.js';
import { type BarSeries, type Piece, piecesWithin } from '../../market/pieces.js';
import type { Split } from '../../market/splits.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import type { AnomalyWindow } from './rule.js';
import type { SavedSamples } from './samples.js';

/** A part of a series that a worker examines by itself, fetching the history that it needs. */
export interface Stretch extends SeriesKey {
  pieces: Piece[];
  /** Enough of the series before it to hold its history. */
  earlier: Piece[];
  /** What its verdicts answer for, which at the ends of a series is more than its pieces span. */
  from: number;
  to: number;
  splits?: Split[];
  /** With a checkpoint: the times examined in its period, and the last bars that earlier files held. */
  examined?: string;
  tail?: SavedSamples;
}

/** A checkpoint keeps the examined times by period: this many bar lengths, counted from 1970. */
const PERIOD_BARS = 65_536;

export function periodOf({ minutes, from }: Pick<Piece, 'minutes' | 'from'>): number {
  return Math.floor(from / (PERIOD_BARS * minutes * MINUTE_MS));
}

/** A stretch for each piece within --from and --to, or for each of a checkpoint's periods. */
export function planStretches(series: BarSeries, window: AnomalyWindow, byPeriod = false): Stretch[] {
  const { symbol, minutes } = series;
  const wanted = piecesWithin(series.pieces, series.window);
  const groups = byPeriod ? groupByPeriod(wanted) : wanted.map((piece) => [piece]);
  return groups.map((pieces, index) => ({
    symbol,
    minutes,
    pieces,
    earlier: piecesBefore(series.pieces, pieces[0].from, window),
    from: index === 0 ? series.window.from : pieces[0].from,
    to: groups[index + 1]?.[0].from ?? series.window.to,
  }));
}

function groupByPeriod(pieces: Piece[]): Piece[][] {
  const groups = new Map<number, Piece[]>();
  for (const piece of pieces) {
    const span = PERIOD_BARS * piece.minutes * MINUTE_MS;
    for (let period = periodOf(piece); period * span < piece.to; period++) {
      const part = piecesWithin([piece], { from: period * span, to: (period + 1) * span });
      groups.set(period, [...(groups.get(period) ?? []), ...part]);
    }
  }
  return [...groups.values()];
}

function piecesBefore(all: Piece[], time: number, window: AnomalyWindow): Piece[] {
  const [first] = all;
  if (first.from >= time) return [];
  // The database's pieces are only spans of time, and any number of them may be empty.
  if (first.blocks.length === 0) return [{ ...first, to: time }];
  // A piece of files begins with a bar, so each holds one at least.
  const [bars, ms] = 'bars' in window ? [window.bars, 0] : [0, window.ms];
  const start = all.findLastIndex(({ from }) => from < time - ms) - bars;
  return piecesWithin(all.slice(Math.max(0, start)), { from: -Infinity, to: time });
}
