import { DAILY, dateOfBar, firstTimeOn, intervalName } from '../../market/bars.js';
import type { Sessions } from '../../market/calendar/sessions.js';
import { type BarSeries, type Piece, piecesWithin } from '../../market/pieces.js';
import { SessionGrid } from '../../market/session-grid.js';
import type { TradingClock } from '../../market/symbol-clock.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import { firstDayOfPeriod } from './grids.js';
import type { Shape } from './shape-bars.js';

/** One series for each symbol, or its trading would count twice: the shortest bars that fit into the length. */
export function seriesToResample(run: Pick<Run, 'warn'>, series: BarSeries[], minutes: number): BarSeries[] {
  const chosen = new Map<string, BarSeries>();
  for (const each of series)
    if (minutes % each.minutes === 0 && !chosen.has(each.symbol)) chosen.set(each.symbol, each);
  const others = series.filter((each) => chosen.get(each.symbol) !== each);
  const unfit = others.find(({ symbol }) => !chosen.has(symbol));
  if (unfit) {
    throw new UsageError(
      `--resample ${intervalName(minutes)} is not a multiple of the ${intervalName(unfit.minutes)} bars of ${unfit.symbol}. Give one that is, or leave those bars out: for the database, with --interval or --symbol.`,
    );
  }
  if (others.length > 0) {
    const [{ symbol, minutes: leftOut }] = others;
    const more = new Set(others.map((other) => other.symbol)).size - 1;
    run.warn({
      source: symbol,
      message: `Resampled its ${intervalName(chosen.get(symbol)!.minutes)} bars and left out its ${intervalName(leftOut)} bars${more > 0 ? `, and likewise for ${counted(more, 'more symbol')}` : ''}. For the database, --interval picks the length to start from.`,
    });
  }
  return [...chosen.values()];
}

/** Moves each cut between one series' pieces back to where `cutBefore` says that no resampled bar is crossed. */
export function moveCuts(pieces: Piece[], cutBefore: (time: number) => number): Piece[] {
  const rowsByCut = new Map<number, number>();
  for (const { from, rows } of pieces) {
    const cut = Math.max(cutBefore(from), pieces[0].from);
    rowsByCut.set(cut, (rowsByCut.get(cut) ?? 0) + rows);
  }
  return [...rowsByCut].map(([from, rows], index, cuts) => {
    const to = cuts[index + 1]?.[0] ?? pieces.at(-1)!.to;
    const blocks = new Set(piecesWithin(pieces, { from, to }).flatMap((piece) => piece.blocks));
    return { ...pieces[0], from, to, rows, blocks: [...blocks] };
  });
}

/** The latest time, up to a given one, at which a series can be cut without cutting a day, a week or a month. */
export function cutsFor(
  { resample = 0, session }: Shape,
  minutes: number,
  clock: TradingClock,
  sessions?: Sessions,
): (time: number) => number {
  if (sessions && minutes !== DAILY) {
    if (session === 'regular' || resample <= minutes)
      return (time) => sessions.startOf(firstDayOfPeriod(sessions.dayOf(time), resample));
    if (resample < DAILY) return cutsOnGrid(new SessionGrid(resample * MINUTE_MS, clock), sessions);
  }
  const { zone } = clock;
  return (time) => firstTimeOn(firstDayOfPeriod(dateOfBar(time, minutes, zone), resample), minutes, zone);
}

/** Filling goes by trading days, and an evening's open may lie inside a resampled bar. That bar stays with the day before. */
function cutsOnGrid(grid: SessionGrid, sessions: Sessions): (time: number) => number {
  return (time) => {
    for (let day = sessions.dayOf(time); ; day -= DAY_MS) {
      grid.moveTo(sessions.startOf(day) - 1);
      if (grid.end <= time) return grid.end;
    }
  };
}
