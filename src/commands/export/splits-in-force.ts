import type { Split } from '../../market/splits.js';
import { clockOfSymbol } from '../../market/symbol-clock.js';
import { exchangeOf } from '../../market/symbols.js';
import type { Run } from '../../runtime/run.js';
import { nameSymbols } from '../../runtime/symbol-warnings.js';
import { counted, withCommas } from '../../runtime/text.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { readStoredSplits } from '../../store/feeds/stored-splits.js';
import type { Database } from '../../store/postgres/connection.js';

/** The stored splits whose day has come. Warns where having none may mean that none were fetched. */
export async function splitsInForce(
  run: Run,
  database: Database,
  symbols: string[],
  reading: ReadingOptions,
): Promise<Map<string, Split[]>> {
  const stored = await readStoredSplits(database, symbols, run.signal);
  const doubtful = symbols.filter(
    (symbol) => !stored.has(symbol) && (stored.size === 0 || !exchangeOf(symbol)),
  );
  if (doubtful.length > 0) {
    run.warn({
      source: nameSymbols(doubtful),
      message:
        'Not adjusted: no splits are stored. "barhaul sync --with splits" fetches them, under symbols such as AAPL.US; --exchange US gives those to files.',
    });
  }
  if (stored.size > 0)
    run.info(`Found splits for ${withCommas(stored.size)} of ${counted(symbols.length, 'symbol')}.`);
  const now = Date.now();
  return new Map(
    [...stored].map(([symbol, splits]) => {
      const { zone } = clockOfSymbol(symbol, reading);
      return [symbol, splits.filter(({ day }) => zone.firstInstantOf(day) <= now)];
    }),
  );
}
