import { DAILY, firstAtOrAfter } from '../../market/bars.js';
import type { PriceAt } from '../../market/splits.js';
import { type LookBack, lookBack } from '../../operators/look-back.js';
import type { ActionsInput, PieceReader, SeriesTimes } from '../../operators/operator.js';
import { HOUR_MS } from '../../runtime/durations.js';
import type { Database } from '../../store/postgres/connection.js';

/** From midnight, this reaches the close of the day before. */
const NEAR_MS = 12 * HOUR_MS;

export function actionsInput(
  database: () => Promise<Database>,
  reader: () => Promise<PieceReader>,
): ActionsInput {
  return {
    dividends: async (symbols) =>
      (await import('../../store/feeds/stored-splits.js')).readStoredDividends(await database(), symbols),
    neverFetched: async (feed, symbols) =>
      (await import('../../store/feeds/stored-splits.js')).neverFetched(await database(), feed, symbols),
    closesBefore: async (wanted) => closesBefore(await reader(), wanted),
    refuseHalfRenamed: async (symbols) =>
      (await import('../../store/history/half-renamed.js')).refuseHalfRenamed(await database(), symbols),
  };
}

async function closesBefore(reader: PieceReader, wanted: SeriesTimes[]): Promise<(PriceAt | undefined)[][]> {
  const closes = wanted.map(({ times }) => times.map((): PriceAt | undefined => undefined));
  const searches = wanted.flatMap(({ series: { minutes, pieces }, times }, nth): LookBack[] => {
    const searchFor = (places: number[], to: number, spanMs: number): LookBack => ({
      pieces,
      to,
      spanMs,
      take({ time, close }) {
        for (const place of places) {
          const row = firstAtOrAfter(time, times[place]) - 1;
          if (row >= 0) closes[nth][place] ??= { time: time[row], price: close[row] };
        }
        return places.every((place) => closes[nth][place]);
      },
    });
    // A daily series is cheaper to read whole than in a part for each time.
    return minutes === DAILY
      ? [searchFor([...times.keys()], Infinity, Infinity)]
      : times.map((time, place) => searchFor([place], time, NEAR_MS));
  });
  await lookBack(reader, searches);
  return closes;
}
