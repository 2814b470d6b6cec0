import { DAILY, firstAtOrAfter } from '../../market/bars.js';
import { type BarSeries, type PieceBars, piecesWithin } from '../../market/pieces.js';
import type { PriceAt } from '../../market/splits.js';
import type { ActionsInput, PieceReader } from '../../operators/operator.js';
import { DAY_MS } from '../../runtime/durations.js';
import type { Database } from '../../store/postgres/connection.js';
import { type PieceSource, readerOf, storedReader } from './piece-reader.js';

/** Longer than a weekend with holidays. */
const NEAR_MS = 5 * DAY_MS;

export function actionsInput(database: () => Promise<Database>, source: PieceSource): ActionsInput {
  const reader = async (): Promise<PieceReader> =>
    'spool' in source ? readerOf(source) : storedReader(await database(), source.asOf);
  return {
    dividends: async (symbols) =>
      (await import('../../store/feeds/stored-splits.js')).readStoredDividends(await database(), symbols),
    neverFetched: async (feed, symbols) =>
      (await import('../../store/feeds/stored-splits.js')).neverFetched(await database(), feed, symbols),
    closesBefore: async (series, times) => closesBefore(await reader(), series, times),
  };
}

async function closesBefore(
  read: PieceReader,
  { minutes, pieces }: BarSeries,
  times: number[],
): Promise<(PriceAt | undefined)[]> {
  if (minutes === DAILY) {
    const whole = await read.bars(pieces);
    return times.map((time) => lastBefore(whole, time));
  }
  const closes: (PriceAt | undefined)[] = [];
  for (const to of times) {
    const from = Math.min(to, pieces.at(-1)!.to) - NEAR_MS;
    const [near, far] = [
      { from, to },
      { from: -Infinity, to: from },
    ].map((window) => piecesWithin(pieces, window));
    const waiting = [...far, ...near];
    let found: PriceAt | undefined;
    while (!found && waiting.length > 0) found = lastBefore(await read.bars([waiting.pop()!]), to);
    closes.push(found);
  }
  return closes;
}

function lastBefore(parts: PieceBars[], time: number): PriceAt | undefined {
  const bars = parts.findLast(({ bars }) => bars.time[0] < time)?.bars;
  if (!bars) return undefined;
  const row = firstAtOrAfter(bars.time, time) - 1;
  return { time: bars.time[row], price: bars.close[row] };
}
